"""A starter for a scenario of one's own."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import ClassVar

from markovail.errors import InputError
from markovail.results.result import Record, Result, present


@dataclass(frozen=True)
class Starter(Result):
    """The `text`, and the `path` to which it was written, if it was."""

    command: ClassVar[str] = "new"
    text: str
    path: Path | None = None
    schema: bool = False

    @property
    def subject(self) -> str:
        return self.path.stem if self.path else "starter"

    def contents(self) -> Record:
        return present(file=self.path and str(self.path), text=self.text)

    def records(self) -> list[Record]:
        return [self.contents()]

    def __str__(self) -> str:
        return self.text


def new(file: str | PathLike[str] | None = None, *, schema: bool = False) -> Starter:
    """A commented scenario that runs as it is, or with `schema` the JSON Schema of scenarios, for editors.

    It is also written to `file`, if one is given. An existing file is never overwritten.
    """
    text = files("markovail.scenarios").joinpath("schema.json" if schema else "starter.yaml").read_text("utf-8")
    if file is None:
        return Starter(text, schema=schema)
    path = Path(file)
    try:
        _create(path, text)
    except FileExistsError:
        raise InputError("this exists already.", "Choose another name, or remove it first.", file=str(path)) from None
    except (OSError, ValueError) as error:
        cause = f"this cannot be written ({getattr(error, 'strerror', None) or error})."
        raise InputError(
            cause, "Choose a folder that exists, has room and may be written to.", file=str(path)
        ) from None
    return Starter(text, path, schema)


def _create(path: Path, text: str) -> None:
    stream = path.open("x", encoding="utf-8")
    try:
        with stream:
            stream.write(text)
    except BaseException:
        path.unlink()  # half a file would stand in the way of the next attempt
        raise
