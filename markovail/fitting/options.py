"""What a user can say about a file of records. Each field is named as its flag."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from numbers import Integral
from typing import get_args

from markovail.errors import InputError, suggest
from markovail.tables.dates import Order
from markovail.tables.numbers import Mark
from markovail.tables.time_units import SECONDS, UNIT_OF_WORD

MAX_UNITS = 10**9


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """None means: work it out from the file. A column named "none" means that there is no such column."""

    time: str | None = None
    event: str | None = None
    entry: str | None = None
    count: str | None = None
    failed: Sequence[str] | None = None
    unit: str | None = None
    start: str | None = None
    end: str | None = None
    duration: str | None = None
    group: str | None = None
    window_start: str | float | date | None = None
    window_end: str | float | date | None = None
    units: int | None = None
    never_failed: int | None = None
    time_unit: str | None = None
    timezone: str | None = None
    date_order: Order | None = None
    decimal: Mark | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.failed, str):
            object.__setattr__(self, "failed", (self.failed,))
        for name, spellings in (("time_unit", UNIT_OF_WORD), ("decimal", {".": "point", ",": "comma"})):
            object.__setattr__(self, name, spellings.get(getattr(self, name), getattr(self, name)))
        for name, choices in (("time_unit", SECONDS), ("date_order", get_args(Order)), ("decimal", get_args(Mark))):
            if (choice := getattr(self, name)) is not None and choice not in choices:
                raise InputError(f"{flag(name)} {choice} is not known.", suggest(str(choice), choices))
        for name, least in (("units", 1), ("never_failed", 0)):
            number = getattr(self, name)
            if number is not None and not (isinstance(number, Integral) and least <= int(number) <= MAX_UNITS):
                raise InputError(
                    f"{flag(name)} {number} is out of range.", f"Give a whole number from {least} to {MAX_UNITS:,}."
                )
        for first, second in (("units", "never_failed"), ("end", "duration")):
            if len(self.given(first, second)) == 2:
                raise InputError(f"{flag(first)} and {flag(second)} say the same thing.", "Give only one.")

    def given(self, *names: str) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]

    def refuse(self, where: str, *names: str) -> None:
        """Stop if any of these options, which cannot apply, was given."""
        for name in self.given(*names):
            raise InputError(f"{flag(name)} has no meaning {where}.", "Leave it out.")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
