"""What can be asked about a plant. A row is one measure, at one time or in the long run."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from markovail.errors import InputError, suggest
from markovail.model.numbers import check_amount
from markovail.model.plant import Plant

MAX_TIMES = 1000

OVER_TIME = {
    "availability": "chance of being up at t",
    "mean_availability": "share of [0, t] up",
    "reliability": "chance of never being down by t",
    "failures": "expected stops by t",
    "throughput": "mean capacity over [0, t]",
    "profit": "revenue less costs, up to t",
}
LONG_RUN = {
    "steady_availability": "long-run share of time up",
    "steady_unavailability": "long-run share of time down",
    "mttf": "mean time to the first stop, from new",
    "mean_up_time": "mean length of a spell up",
    "mean_down_time": "mean length of a spell down",
    "mtbf": "mean time from one stop to the next",
}
MEASURES = OVER_TIME | LONG_RUN

LESS_IS_BETTER = frozenset({"steady_unavailability", "failures", "mean_down_time"})
STEADY = frozenset({"steady_availability", "steady_unavailability"})
SHARES = STEADY | {"availability", "mean_availability", "reliability", "throughput"}
"""Measures from 0 to 1. Each is carried with its complement, since 1 - value loses the digits of a rare failure."""


class Row(NamedTuple):
    measure: str
    time: float | None = None


def rows_for(plant: Plant, times: Iterable[float], measures: Iterable[str] | None = None) -> tuple[Row, ...]:
    """The rows for these measures (by default all that apply), measure by measure and in order of time."""
    asked = list(times)
    if len(asked) > MAX_TIMES:
        raise InputError(f"there are {len(asked):,} time points.", f"Ask for at most {MAX_TIMES:,}.", ("times",))
    for time in asked:
        check_amount(time, "times")
    points = sorted({float(time) for time in asked})
    named = list(dict.fromkeys(measures or ()))
    for name in named:
        if name not in MEASURES:
            raise InputError(f"{name} is not a known measure.", suggest(name, MEASURES))
        if name == "profit" and plant.economics is None:
            raise InputError("profit needs economics.", "Add economics: {revenue: ..., running_cost: ...}.")
        if name in OVER_TIME and not points:
            raise InputError(f"{name} needs a time.", "Give one with --times.")
    chosen = named or [name for name in MEASURES if name != "profit" or plant.economics]
    return tuple(Row(name, time) for name in chosen for time in (points if name in OVER_TIME else [None]))
