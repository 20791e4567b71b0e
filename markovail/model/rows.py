"""A row is one measure, at one time, over one period or in the long run."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Container, Iterable
from itertools import pairwise
from typing import Any

from markovail.errors import InputError
from markovail.model.measures import (
    ACCUMULATING,
    AT_AN_INSTANT,
    LONG_RUN,
    OVER_TIME,
    PLAIN_NAMES,
    check_measure,
    usual_for,
)
from markovail.model.numbers import check_amount
from markovail.model.plant import Plant

MAX_TIMES = 1000


class Row(tuple[Any, ...]):
    """`(measure, time)`, or `(measure, time, since)` for the period from `since` to `time`.

    Only a period's row is a triple, so code that unpacks a pair cannot take it for the row up to the same time.
    """

    __slots__ = ()

    def __new__(cls, measure: str, time: float | None = None, since: float | None = None) -> Row:
        return super().__new__(cls, (measure, time) if since is None else (measure, time, since))

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    def __repr__(self) -> str:
        return f"Row{tuple(self)}"

    @property
    def measure(self) -> str:
        return self[0]

    @property
    def time(self) -> float | None:
        return self[1]

    @property
    def since(self) -> float | None:
        return self[2] if len(self) > 2 else None

    def _replace(self, **changes: Any) -> Row:
        own: dict[str, Any] = {"measure": self.measure, "time": self.time, "since": self.since}
        return Row(**own | changes)


def plain_name(what: str | Row, unit: str | None = None, *, capital: bool = True) -> str:
    """What a reader calls a measure or a row: "Long-run availability", or "Mean availability up to 200 h".

    `unit` is the unit of time. Without `capital` the name is fit for the middle of a sentence.
    """
    row = Row(what) if isinstance(what, str) else what
    measure, time, since = row.measure, row.time, row.since
    name = PLAIN_NAMES[measure]
    if time is not None:
        word = "from" if since is not None else "at" if measure in AT_AN_INSTANT else "up to"
        when = " to ".join(f"{each:,.9g}" for each in (since, time) if each is not None)
        name += f" {word} {when} {unit}" if unit else f" {word} time {when}"
    elif isinstance(what, Row) and measure in OVER_TIME:
        name = f"long-run {name}"
    return name[0].upper() + name[1:] if capital else name


def rows_for(
    plant: Plant, times: Iterable[float], measures: Iterable[str] | None = None, per: float | None = None
) -> tuple[Row, ...]:
    """The rows for these measures (by default the usual ones that apply), measure by measure and in order of time.

    With `per`, each measure that accumulates also has a row for each period of that length up to the last time.
    """
    asked = list(times)
    if len(asked) > MAX_TIMES:
        raise InputError(f"there are {len(asked):,} time points.", f"Ask for at most {MAX_TIMES:,}.", ("times",))
    for time in asked:
        check_amount(time, "times")
    points = sorted({float(time) for time in asked})
    named = list(dict.fromkeys(unicodedata.normalize("NFC", name) for name in measures or ()))
    for name in named:
        check_measure(plant, name)
        if name not in LONG_RUN and not points:
            raise InputError(f"{name} needs a time.", "Give one with --times.")
    chosen = named or usual_for(plant)
    periods = [] if per is None else _periods(per, points, chosen)
    rows = []
    for name in chosen:
        rows += [Row(name, time) for time in [*points * (name in OVER_TIME), *[None] * (name in LONG_RUN)]]
        rows += [Row(name, end, start) for start, end in periods * (name in ACCUMULATING)]
    return tuple(rows)


def _periods(per: float, times: list[float], measures: list[str]) -> list[tuple[float, float]]:
    """The last ends at the last time, and so may be short."""
    check_amount(per, "per", positive=True)
    if not any(name in ACCUMULATING for name in measures):
        raise InputError("none of these measures has a figure for a period.", f"Ask for {', '.join(ACCUMULATING)}.")
    if not any(times):
        raise InputError("periods need a last time.", "Give one above 0 with --times.")
    count = times[-1] / per * (1 - 1e-12)
    if count > MAX_TIMES:
        raise InputError(f"there would be {count:,.0f} periods.", f"Ask for at most {MAX_TIMES:,}.", ("per",))
    return list(pairwise([*(float(index * per) for index in range(math.ceil(count))), times[-1]]))


def check_handled(rows: Iterable[Row], handled: Container[str], reader: str, remedy: str = "") -> None:
    """Refuse a measure that this reader would leave out or mistake."""
    for row in rows:
        if row.measure not in handled:
            raise InputError(f"{reader} does not give {row.measure}.", remedy or "Ask for another measure.")
