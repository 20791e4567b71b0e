"""Labels of transitions. A label gives a rate and a cost by name, so one set of states serves any values of them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from markovail.analytic.twin import is_gridded, phases
from markovail.errors import Key
from markovail.model import Exponential, Law, formula_of
from markovail.model.kinds import Kind


class Label(NamedTuple):
    """So many `copies` of a clock at some speed, times the chance of one outcome. Each `Key` names one of `Numbers`."""

    clock: Key  # as in Plant.laws(), or that of an inspection or of a crew's hours
    kind: Kind | None = None  # what the transition counts as; None for a step between phases
    copies: int = 1
    phase: tuple[int, bool] | None = None  # of a Coxian law: which, and whether it is the last
    speeds: tuple[Key, ...] = ()
    chances: tuple[tuple[Key, int], ...] = ()  # each with its power
    cost: Key | None = None
    wears: tuple[str, ...] = ()  # the subsystems whose failure clock this is
    fires: bool = True  # or else its clock only goes to the next phase
    ways: int = 1  # in which the outcome can come about, each with those `chances`

    @property
    def is_wear_of_a_unit(self) -> bool:
        """A failure clock, but not a shock's."""
        return bool(self.wears) and self.clock[0] != "common_causes"

    @property
    def failed_starts(self) -> list[tuple[str, int]]:
        """Subsystems, each with a number of its units."""
        return [(str(key[1]), power) for key, power in self.chances if key[-1] == "start_failure"]

    def given(self, chance: Key, power: int = 1) -> Label:
        """For an outcome that has this chance too."""
        powers = dict(self.chances)
        return (
            self._replace(chances=tuple((powers | {chance: powers.get(chance, 0) + power}).items())) if power else self
        )


class Clock(NamedTuple):
    """A law without its numbers: a row of exponential phases. With no phase it never fires."""

    key: Key
    phases: int
    kind: Kind | None = None
    cost: Key | None = None  # charged as it fires
    ends: tuple[tuple[bool, ...], ...] = ()  # of a Coxian law: for each phase, whether the clock fires as it ends
    gridded: bool = False  # every second phase is of the clock `ending(key)`
    wears: tuple[str, ...] = ()

    def ticks(self, phase: int, copies: int = 1, speed: Key | None = None) -> Iterator[tuple[Label, bool]]:
        """Each way in which this phase can end: its label, and whether the clock fires or goes to the next phase."""
        if not self.phases:
            return
        for fires in self.ends[phase] if self.ends else (phase + 1 == self.phases,):
            kind, cost = (self.kind, self.cost) if fires else (None, None)
            key = ending(self.key) if self.gridded and phase % 2 else self.key
            step, speeds = (phase, fires) if self.ends else None, (speed,) if speed else ()
            yield Label(key, kind, copies, step, speeds, (), cost, self.wears, fires), fires


def ending(key: Key) -> Key:
    """The clock that ends the ticks of a law on a grid."""
    return (*key, "tick")


def steps(law: Law | None) -> int:
    """The phases of a law in a plant that has a chain; 0 for a clock that never fires."""
    return (law and phases(law)) or 0


class Numbers:
    """One plant's numbers by name, each with its formula over the scenario's parameters."""

    def __init__(self) -> None:
        self.values: dict[Key, float] = {}
        self._formulas: dict[Key, str] = {}

    def name(self, key: Key, value: float, formula: str = "") -> Key:
        """Keep a number. A `formula` must be fit to stand as a factor."""
        self.values[key] = value
        if formula:
            self._formulas[key] = formula
        return key

    def clock(
        self, key: Key, law: Law, kind: Kind | None = None, cost: Key | None = None, wears: tuple[str, ...] = ()
    ) -> Clock:
        """Keep the rates of a law's phases. A Coxian law has `rates`, and in `exits` each phase's chance to be last."""
        count = phases(law)
        if count is None:
            return Clock(key, 1, kind, cost, wears=wears)  # it can fire, and has no rate
        if exits := getattr(law, "exits", ()):
            for phase, (rate, last) in enumerate(zip(getattr(law, "rates", ()), exits, strict=True)):
                own = ending(key) if is_gridded(law) and phase % 2 else key
                self.name((*own, phase, True), rate * last)
                self.name((*own, phase, False), rate * (1 - last))
            ends = tuple((False,) * (last < 1) + (True,) * (last > 0) for last in exits)
            return Clock(key, count, kind, cost, ends, is_gridded(law), wears)
        if isinstance(law, Exponential):
            self.name(key, law.rate)
        else:
            self.name(key, count / law.mean, f"{count}/{bracketed(law.mean_formula)}")
        return Clock(key, count, kind, cost, wears=wears)

    def rate(self, label: Label) -> float:
        rate: float = label.copies
        for key in _rates(label):
            rate *= self.values[key]
        return rate * self.chance(label)

    def chance(self, label: Label) -> float:
        """Of this outcome, once the clock has fired."""
        return label.ways * math.prod(self.values[key] ** power for key, power in label.chances)

    def formula(self, label: Label) -> str:
        factors = [str(count)] if (count := label.copies * label.ways) > 1 else []
        for key, power in (*((key, 1) for key in _rates(label)), *label.chances):
            text = self._formulas.get(key) or bracketed(formula_of(self.values[key]))
            factors.append(text if power == 1 else f"{text}**{power}")
        return "*".join(factors)

    def cost(self, label: Label) -> float:
        return self.values[label.cost] if label.cost else 0.0


def _rates(label: Label) -> tuple[Key, ...]:
    return (*label.clock, *(label.phase or ())), *label.speeds


def bracketed(formula: str) -> str:
    return formula if re.fullmatch(r"[\w.]+|[\d.]+e[-+]\d+", formula) else f"({formula})"
