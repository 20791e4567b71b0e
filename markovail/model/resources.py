"""What repairs draw on: crews, with their working hours, and spare parts."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, get_args

from markovail.errors import InputError, as_tuple, check_known, check_type
from markovail.model.laws import Law, check_law
from markovail.model.numbers import check_amount, check_count
from markovail.model.subsystem import MAX_UNITS

CrewOrder = Literal["fifo", "priority", "preemptive"]

MAX_WINDOWS = 1000
_SAME_INSTANT = 1e-12  # of the period; rule 12
_HOURS = "Hours(every=24, windows=[(6, 16)])"


@dataclass(frozen=True)
class Hours:
    """A crew works from the start to the end of each of `windows`, which repeat each `every` from time 0."""

    every: float
    windows: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        check_amount(self.every, "every", positive=True)
        listed = as_tuple(self.windows, object, "windows", _HOURS)
        object.__setattr__(self, "windows", tuple(as_tuple(each, object, "windows", _HOURS) for each in listed))
        if not 1 <= len(self.windows) <= MAX_WINDOWS:
            remedy = f"List from 1 to {MAX_WINDOWS:,}, as in [[6, 16]]."
            raise InputError(f"there are {len(self.windows):,} windows.", remedy, ("windows",))
        for index, window in enumerate(self.windows):
            self._check_window(window, index)
        for (one, _), (other, index) in pairwise(sorted((each, at) for at, each in enumerate(self.windows))):
            if other[0] < one[1] - _SAME_INSTANT * self.every:
                cause = f"[{other[0]:g}, {other[1]:g}] overlaps [{one[0]:g}, {one[1]:g}]."
                raise InputError(cause, "Join them, or give the second shift a crew of its own.", ("windows", index))

    @cached_property
    def spans(self) -> tuple[tuple[float, float], ...]:
        """The windows in order of time, with those that touch joined."""
        slack = _SAME_INSTANT * self.every
        spans: list[tuple[float, float]] = []
        for start, end in sorted(self.windows):
            touches = spans and start <= spans[-1][1] + slack
            first = spans.pop()[0] if touches else start if start > slack else 0.0
            spans.append((float(first), float(end if end < self.every - slack else self.every)))
        return tuple(spans)

    @property
    def starts_on(self) -> bool:
        """Whether the crew is at work at time 0."""
        return self.spans[0][0] == 0

    @cached_property
    def changes(self) -> tuple[float, ...]:
        """The times in (0, `every`] at which work stops or starts, in turn. None if the windows fill the period."""
        inner = tuple(time for span in self.spans for time in span if 0 < time < self.every)
        return (*inner, float(self.every)) if len(inner) % 2 else inner

    @property
    def share(self) -> float:
        """The share of time that lies in a window."""
        return sum(end - start for start, end in self.spans) / self.every

    def _check_window(self, window: tuple[float, ...], index: int) -> None:
        key = ("windows", index)
        if len(window) != 2:
            raise InputError("a window is a start and an end.", "Write [from, to], as in [6, 16].", key)
        start, end = (check_amount(time, *key, at) for at, time in enumerate(window))
        over_the_end = f"Write a window that runs into the next period as two: [{start:g}, {self.every:g}] and [0, "
        if max(start, end) > self.every * (1 + _SAME_INSTANT):
            wraps = start < self.every and end - self.every <= start
            remedy = f"{over_the_end}{end - self.every:g}]." if wraps else "Shorten it, or lengthen every."
            raise InputError(f"[{start:g}, {end:g}] outlasts the period of {self.every:g}.", remedy, key)
        if end <= start + _SAME_INSTANT * self.every:
            remedy = f"{over_the_end}{end:g}]." if 0 < end < start < self.every else "Put the end after the start."
            raise InputError(f"[{start:g}, {end:g}] does not end after it starts.", remedy, key)


@dataclass(frozen=True)
class Crew:
    """Does `size` repairs at a time. `cost` is per unit of time for each job that is being worked on."""

    name: str
    size: int = 1
    order: CrewOrder = "fifo"
    _: KW_ONLY
    hours: Hours | None = None
    cost: float = 0.0
    visit_cost: float = 0.0

    def __post_init__(self) -> None:
        check_type(self.name, str, "name", 'Crew("fitters", size=2)')
        check_count(self.size, "size", most=MAX_UNITS)
        check_known(self.order, get_args(CrewOrder), "order", ("order",))
        check_type(self.hours, Hours | None, "hours", _HOURS)
        check_amount(self.cost, "cost")
        check_amount(self.visit_cost, "visit_cost")


@dataclass(frozen=True)
class Spare:
    """A store that starts with `stock` parts. Each that is asked for is replaced after `lead_time`, at `cost`."""

    name: str
    stock: int
    lead_time: Law
    cost: float = 0.0

    def __post_init__(self) -> None:
        check_type(self.name, str, "name", 'Spare("seals", stock=2, lead_time=Fixed(400))')
        check_count(self.stock, "stock", least=0, most=MAX_UNITS)
        check_law(self.lead_time, "lead_time")
        check_amount(self.cost, "cost")
