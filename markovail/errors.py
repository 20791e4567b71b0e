"""The two ways in which a command fails: the input is at fault, or Markovail is."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

Key = tuple[str | int, ...]
"""A place in a scenario, such as `("subsystems", "pump", "stages", 0, "repair")`."""


class InputError(ValueError):
    """Input that cannot be used. Says where, what, and what to do."""

    def __init__(
        self, cause: str, remedy: str = "", key: Key = (), file: str | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, remedy, key, file, line)
        self.cause = cause
        self.remedy = remedy
        self.key = key
        self.file = file
        self.line = line

    def __str__(self) -> str:
        position = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.key).removeprefix(".")
        first = ": ".join(part for part in (position, key, self.cause) if part)
        return f"{first}\n  {self.remedy}" if self.remedy else first


class InternalError(RuntimeError):
    """A self-check failed, so no figure of this run can be trusted."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else the choices."""
    known = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold()[:100], known, n=1)
    if nearest:
        return f"Did you mean {known[nearest[0]]}?"
    names = list(known.values())
    if not names:
        return "None is defined."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else '.'}"
