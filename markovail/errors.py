"""The two ways in which a command fails: the input is at fault, or Markovail is."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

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


@contextmanager
def placed(error_at: Callable[..., InputError], *place: Any, **keywords: Any) -> Iterator[None]:
    """Raise any InputError that names no file as `error_at(cause, remedy, *place, **keywords)`."""
    try:
        yield
    except InputError as error:
        raise (error if error.file else error_at(error.cause, error.remedy, *place, **keywords)) from None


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


def shown(value: object) -> str:
    """A Python value in a message: itself if it is short, and otherwise its type."""
    try:
        text = repr(value)
    except ValueError:  # an integer of thousands of digits
        text = ""
    name = type(value).__name__
    return text if 0 < len(text) <= 60 and text.isprintable() else f"{'an' if name[0] in 'aeiouAEIOU' else 'a'} {name}"


def check_type(value: object, kind: Any, key: str, example: str) -> None:
    """Refuse an argument that is not of this class, and show the right form."""
    if not isinstance(value, kind):
        raise InputError(f"{shown(value)} is of the wrong type.", f"Write it as in {example}.", (key,))


def check_known(word: str, known: Collection[str], kind: str, key: Key) -> None:
    """Refuse a name that is not one of these."""
    if not isinstance(word, str):
        check_type(word, str, str(key[-1]), " or ".join(map(repr, known)))
    if word not in known:
        remedy = suggest(str(word), known) if known else f"Define it under {kind}s."
        raise InputError(f"{word} is not a known {kind}.", remedy, key)


def as_tuple(items: Any, kind: Any, key: str, example: str) -> tuple[Any, ...]:
    """An argument that lists things of this class."""
    try:
        listed = None if isinstance(items, str | bytes | Mapping) else iter(items)
    except TypeError:
        listed = None
    if listed is None:
        raise InputError(f"{shown(items)} is not a list.", f"Write it as in {example}.", (key,))
    found = tuple(listed)
    for item in found:
        check_type(item, kind, key, example)
    return found
