"""What a production study adds to a plant: a demand that varies, shutdowns by the calendar, and tanks."""

from __future__ import annotations

from collections.abc import Sequence, Set
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations

from markovail.errors import InputError, as_tuple, check_type
from markovail.model.numbers import check_amount
from markovail.model.structure import Block, Series, as_names, leaves_of

MAX_STEPS = 200_000
MAX_SHUTDOWNS = 1000
_SAME_INSTANT = 1e-12  # of the period; rule 12
_DEMAND = "Demand(every=24, steps=[(0, 185), (7, 245)])"


@dataclass(frozen=True)
class Economics:
    """Money per unit of time: `revenue` at full capacity, and `running_cost` whether up or down."""

    revenue: float = 0.0
    running_cost: float = 0.0

    def __post_init__(self) -> None:
        check_amount(self.revenue, "revenue")
        check_amount(self.running_cost, "running_cost")


@dataclass(frozen=True)
class Demand:
    """Each step is a time and the value that holds from then until the next. They repeat each `every` from time 0."""

    every: float
    steps: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        check_amount(self.every, "every", positive=True)
        listed = as_tuple(self.steps, object, "steps", _DEMAND)
        if not 1 <= len(listed) <= MAX_STEPS:
            raise InputError(f"there are {len(listed):,} steps.", f"List from 1 to {MAX_STEPS:,}.", ("steps",))
        object.__setattr__(self, "steps", tuple(as_tuple(each, object, "steps", _DEMAND) for each in listed))
        for index in range(len(self.steps)):
            self._check_step(index)
        if self.peak == 0:
            raise InputError("nothing is ever asked for.", "Give a step a value above 0.", ("steps",))

    @cached_property
    def peak(self) -> float:
        return max(value for _, value in self.steps)

    @cached_property
    def starts(self) -> tuple[float, ...]:
        return tuple(float(start) for start, _ in self.steps)

    @cached_property
    def shares(self) -> tuple[float, ...]:
        """Each step's value as a share of the peak."""
        return tuple(value / self.peak for _, value in self.steps)

    def _check_step(self, index: int) -> None:
        key = ("steps", index)
        if len(self.steps[index]) != 2:
            raise InputError("a step is a time and a value.", "Write [from, value], as in [7, 245].", key)
        start, _ = (check_amount(number, *key, at) for at, number in enumerate(self.steps[index]))
        if index == 0 and start > 0:
            raise InputError(f"no demand is given from 0 to {start:g}.", "Start with a step [0, value].", key)
        if index and start <= (before := self.steps[index - 1][0]) + _SAME_INSTANT * self.every:
            raise InputError(f"{start:g} does not come after {before:g}.", "List the steps in order of time.", key)
        if start >= self.every * (1 - _SAME_INSTANT):
            cause = f"{start:g} is not within the period of {self.every:g}."
            raise InputError(cause, "Remove this step, or lengthen every.", key)


@dataclass(frozen=True)
class Shutdown:
    """The blocks and subsystems in `stops`, by default all, are down for `duration` from `first` and each `every`
    after. `first` is by default `every`. With `renews` they are new at its end."""

    name: str
    every: float
    duration: float
    _: KW_ONLY
    first: float | None = None
    stops: tuple[str, ...] = ()
    renews: bool = False
    cost: float = 0.0

    def __post_init__(self) -> None:
        check_type(self.name, str, "name", 'Shutdown("turnaround", every=17520, duration=336)')
        check_amount(self.every, "every", positive=True)
        check_amount(self.duration, "duration", positive=True)
        if self.first is not None:
            check_amount(self.first, "first")
        object.__setattr__(self, "stops", as_names(self.stops, "stops"))
        check_type(self.renews, bool, "renews", "renews=True")
        check_amount(self.cost, "cost")
        if self.duration >= self.every * (1 - _SAME_INSTANT):
            cause = f"it lasts {self.duration:g} and comes every {self.every:g}, so each would overlap the next."
            raise InputError(cause, "Make duration shorter than every.", ("duration",))

    @property
    def start(self) -> float:
        return self.every if self.first is None else self.first


def refuse_overlaps(shutdowns: Sequence[Shutdown], stopped: Sequence[Set[str]]) -> None:
    """Refuse two shutdowns that would ever hold one subsystem at once. One may begin as another ends."""
    if len(shutdowns) > MAX_SHUTDOWNS:
        raise InputError(f"there are {len(shutdowns):,} shutdowns.", f"Keep to {MAX_SHUTDOWNS:,}.", ("shutdowns",))
    for (before, one), (index, other) in combinations(enumerate(shutdowns), 2):
        if both := stopped[before] & stopped[index]:
            # The gaps between their starts are one offset plus every multiple of the periods' common divisor.
            divisor = other.every / Fraction(one.every / other.every).limit_denominator(10**6).denominator
            gap, slack = (other.start - one.start) % divisor, _SAME_INSTANT * max(one.every, other.every, one.start)
            if gap < one.duration - slack or divisor - gap < other.duration - slack:
                raise InputError(
                    f"{other.name} will overlap {one.name}, and both stop {min(both)}.",
                    "Move its first date, and make one period a multiple of the other. Or stop different parts.",
                    ("shutdowns", index),
                )


@dataclass(frozen=True)
class Tank:
    """A store between two sections. `size` and `initial`, by default full, are in the units of demand times time."""

    name: str
    size: float
    initial: float | None = None

    def __post_init__(self) -> None:
        check_type(self.name, str, "name", 'Tank("silo", size=1200)')
        check_amount(self.size, "size")
        if self.initial is not None and check_amount(self.initial, "initial") > self.size:
            cause = f"the level ({self.initial:g}) is above the size ({self.size:g})."
            raise InputError(cause, "Lower initial, or leave it out for a full tank.", ("initial",))

    @property
    def level(self) -> float:
        """At time 0."""
        return self.size if self.initial is None else self.initial


def sections_of(tree: Block, tanks: Sequence[Tank]) -> tuple[Block, ...]:
    """The parts of the top series, cut at each tank."""
    names, placed = {tank.name for tank in tanks}, set()
    sections: list[list[Block]] = [[]]
    parts = tree.parts if isinstance(tree, Series) else (Series((tree,)),)
    for position, part in enumerate(parts):
        for name in (name for name in leaves_of(part) if name in names):
            if part != name:
                raise _misplaced(name, "is not directly in the plant's top series")
            if name in placed:
                raise _misplaced(name, "stands in the line twice")
            if position == len(parts) - 1:
                raise _misplaced(name, "is at the end of the line, with nothing to draw from it")
            if not sections[-1]:
                raise _misplaced(name, "has nothing before it to fill it")
            placed.add(name)
            sections.append([])
        if part not in names:
            sections[-1].append(part)
    for name in sorted(names - placed):
        raise _misplaced(name, "is not in the structure")
    return tuple(each[0] if len(each) == 1 else Series(tuple(each)) for each in sections)


def _misplaced(name: str, how: str) -> InputError:
    remedy = f"Put it between two parts, as in structure: {{series: [mill, {name}, kiln]}}."
    return InputError(f"the tank {name} {how}.", remedy, ("tanks", name))
