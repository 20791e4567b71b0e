"""The other files that a scenario names."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from markovail.scenarios.fields import Field

T = TypeVar("T")


class Files(NamedTuple):
    """The scenario's folder, and what each file held when it was first read, so that other parameters meet the same."""

    folder: Path
    held: dict[Hashable, Any]

    def path(self, field: Field) -> Path:
        """That of a file which must be there."""
        path = field.file(self.folder)
        if not os.path.isfile(path):  # noqa: PTH113 - unlike Path's, it takes a name that is too long
            raise field.error(f"there is no file {path}.", "Give its name relative to the scenario's folder.")
        return path

    def read(self, field: Field, reader: Callable[[Path], T], *options: Hashable) -> T:
        """What `reader` makes of the field's file. It is read again only for other `options`."""
        if (key := (field.key, field.file(self.folder), options)) not in self.held:
            self.held[key] = reader(self.path(field))
        found: T = self.held[key]
        return found


def places_of_files(contents: Any) -> Iterator[tuple[Any, str | int]]:
    """Each mapping or list in a scenario's contents that holds a file's name, with its key or index."""
    subsystems = contents.get("subsystems")
    owners = [contents, *(subsystems.values() if isinstance(subsystems, dict) else ())]
    chains = [owner.get("chain") for owner in owners if isinstance(owner, dict)]
    for holder, key in [(contents.get("demand"), "file"), *((c, key) for c in chains for key in ("matrix", "model"))]:
        if isinstance(holder, dict) and isinstance(holder.get(key), str):
            yield holder, key
    yield from file_places(contents.get("claims"))


def file_places(claims: object) -> Iterator[tuple[Any, str | int]]:
    """The same for the contents of `claims`."""
    if isinstance(claims, dict):
        tables = claims.get("tables")
        places = [(tables, index) for index in range(len(tables))] if isinstance(tables, list) else [(claims, "tables")]
        for holder, key in [(claims, "equations"), (claims, "model"), *places]:
            held = holder.get(key) if isinstance(holder, dict) else holder[key]
            if isinstance(held, dict) and isinstance(held.get("file"), str):
                yield held, "file"
            elif isinstance(held, str) and key != "equations":
                yield holder, key
