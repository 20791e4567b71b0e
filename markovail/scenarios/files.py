"""Where a scenario's contents name other files."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any


def places_of_files(contents: Any) -> Iterator[tuple[Any, str | int]]:
    """Each mapping or list in a scenario's contents that holds a file's name, with its key or index."""
    subsystems = contents.get("subsystems")
    for owner in (contents, *(subsystems.values() if isinstance(subsystems, dict) else ())):
        yield from _names_in(owner.get("chain") if isinstance(owner, dict) else None, "matrix", "model")
    yield from _names_in(contents.get("demand"), "file")
    yield from file_places(contents.get("claims"))


def file_places(claims: object) -> Iterator[tuple[Any, str | int]]:
    """The same for the contents of `claims`."""
    yield from _names_in(claims.get("equations") if isinstance(claims, dict) else None, "file")
    yield from _names_in(claims, "tables", "model")


def _names_in(holder: Any, *keys: str) -> Iterator[tuple[Any, str | int]]:
    """Under each of these keys stands a name, a mapping that has one, or a list of either."""
    for key in (key for key in keys if isinstance(holder, dict) and key in holder):
        held = holder[key]
        places: list[Any] = [(held, at) for at in range(len(held))] if isinstance(held, list) else [(holder, key)]
        for inner, place in places:
            yield from [(inner, place)] if isinstance(inner[place], str) else _names_in(inner[place], "file", "model")
