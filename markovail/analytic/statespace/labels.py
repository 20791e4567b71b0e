"""A transition's rate in symbols, so that one set of states serves any values of the parameters."""

from __future__ import annotations

import re
from typing import NamedTuple

from markovail.analytic.twin import phases
from markovail.errors import Key
from markovail.model import Exponential, Law, Plant, formula_of


class Term(NamedTuple):
    """So many `copies` of a clock, times the chance of one outcome when it fires."""

    clock: Key  # as in Plant.laws(), or ("subsystems", name, "inspection")
    copies: int = 1
    waiting: bool = False  # the clock goes at the speed of standby
    failed_starts: int = 0
    started: bool = False  # a spare that might have failed to start did start
    charged: bool = False  # this ends a repair or an overhaul


def steps(law: Law | None) -> int:
    """The phases of a law in a plant that has a chain; 0 for a clock that never fires."""
    return (law and phases(law)) or 0


class Tariff:
    """Reads terms off one plant: as rates, as formulas and as costs."""

    def __init__(self, plant: Plant) -> None:
        self._laws = dict(plant.laws())
        self._subsystems = {subsystem.name: subsystem for subsystem in plant.subsystems}
        self._overhaul_cost = plant.overhaul.cost if plant.overhaul else 0.0

    def rate(self, term: Term) -> float:
        rate = term.copies * self._clock(term.clock)[0]
        for value, _, power in self._chances(term):
            rate *= value**power
        return rate

    def formula(self, term: Term) -> str:
        factors = [str(term.copies)] if term.copies > 1 else []
        factors.append(self._clock(term.clock)[1])
        factors += [text if power == 1 else f"{text}**{power}" for _, text, power in self._chances(term)]
        return "*".join(factors)

    def cost(self, term: Term) -> float:
        if not term.charged:
            return 0.0
        return self._overhaul_cost if term.clock[0] == "overhaul" else self._subsystems[str(term.clock[1])].repair_cost

    def _clock(self, key: Key) -> tuple[float, str]:
        """The rate of one phase, and its formula."""
        law = self._laws.get(key)
        if law is None:
            inspection = self._subsystems[str(key[1])].inspection
            assert inspection is not None
            return 2 / inspection.every, f"2/{_bracketed(formula_of(inspection.every))}"
        if isinstance(law, Exponential):
            return law.rate, _bracketed(formula_of(law.rate))
        return steps(law) / law.mean, f"{steps(law)}/{_bracketed(law.mean_formula)}"

    def _chances(self, term: Term) -> list[tuple[float, str, int]]:
        """The factors beside the clock: each one's value, formula and power."""
        if not (term.waiting or term.failed_starts or term.started):
            return []
        subsystem = self._subsystems[str(term.clock[1])]
        speed, chance = subsystem.standby or 0.0, subsystem.start_failure
        factors = [
            (speed, _bracketed(formula_of(speed)), int(term.waiting)),
            (chance, _bracketed(formula_of(chance)), term.failed_starts),
            (1 - chance, f"(1 - {_bracketed(formula_of(chance))})", int(term.started)),
        ]
        return [factor for factor in factors if factor[2]]


def _bracketed(formula: str) -> str:
    return formula if re.fullmatch(r"[\w.]+|[\d.]+e[-+]\d+", formula) else f"({formula})"
