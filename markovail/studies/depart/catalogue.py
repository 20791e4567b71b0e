"""Every departure: what it relaxes, the sizes that it is tried at, and why it may not apply to a plant."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from markovail.model import ANY_LAW, Crew, Plant, Reader, Subsystem, berths_in
from markovail.model.features import EVERY_RULE
from markovail.model.plant import WhileDown
from markovail.model.subsystem import MAX_UNITS
from markovail.studies.depart import chains, laws
from markovail.studies.depart.common_cause import beyond_common_causes, with_common_causes

AS_WRITTEN = "as_written"
READER = Reader("depart", ANY_LAW | EVERY_RULE)


class Sizes(NamedTuple):
    """How the size of a departure is given."""

    noun: str
    phrase: str  # for a size in a sentence; in percent if it has that sign
    default: float
    ladder: tuple[float, ...]  # from mild to severe, to find where the Markov figure stops holding
    least: float
    most: float
    whole: bool = False
    below: Callable[[Plant], float] = lambda _: math.inf  # a rung at this size or above would be no departure

    def wording(self, size: float, digits: int = 3) -> str:
        """Such as "gamma shape 3" or "10% of failures"."""
        return self.phrase.format(f"{size * (100 if '%' in self.phrase else 1):.{digits}g}")

    def rungs(self, plant: Plant, asked: Iterable[float]) -> list[float]:
        """The ladder for this plant, with the sizes asked for in their places."""
        sizes = {size for size in self.ladder if size < self.below(plant)} | set(asked)
        return sorted(sizes, reverse=self.ladder[0] > self.ladder[-1])


def _nothing(_: Plant) -> None:
    return None


@dataclass(frozen=True)
class Departure:
    """One assumption relaxed. Each function of a plant gives a reason or a remark, or None if there is none."""

    name: str
    title: str
    apply: Callable[[Plant, float], Plant]
    obstacle: Callable[[Plant], str | None]
    """Why the plant does not make this assumption."""
    sizes: Sizes | None = None
    unreached: Callable[[Plant], str | None] = _nothing
    """Why `apply` leaves the assumption standing somewhere. The figure is then never said to hold."""
    reading: Callable[[Plant], str | None] = _nothing

    def title_at(self, size: float | None) -> str:
        if self.sizes is None or size is None:
            return self.title
        return f"{self.title} ({self.sizes.wording(size)})"


def _other_laws(
    name: str, title: str, kind: chains.Kind, law: Callable[[float], laws.Reshape], sizes: Sizes
) -> Departure:
    def apply(plant: Plant, size: float) -> Plant:
        return laws.with_laws(plant, kind, law(size))

    def obstacle(plant: Plant) -> str | None:
        if chains.unreached(plant, kind) or apply(plant, sizes.default) != plant:
            return None
        return f"no {'life' if kind == 'failure' else 'repair'} is exponential"

    return Departure(
        name, title, apply, obstacle, sizes, partial(chains.unreached, kind=kind), partial(chains.reading, kind=kind)
    )


def _for_units(obstacle: Callable[[Plant], str | None]) -> Callable[[Plant], str | None]:
    return lambda plant: (
        "a bare chain does not say what its units and repairers are" if plant.chain else obstacle(plant)
    )


def _is_repaired(subsystem: Subsystem) -> bool:
    moves = subsystem.chain.transitions if subsystem.chain else ()
    repairs = [*(each.repair for each in subsystem.failures), *(move.after for move in moves if move.repair)]
    return any(law and math.isfinite(law.mean) for law in repairs)


def _with_one_crew(plant: Plant, size: float) -> Plant:
    """One crew does every repair. If the plant had a single crew, it keeps its name and its order of work."""
    crew = replace(plant.crews[0] if len(plant.crews) == 1 else Crew("crew"), size=int(size))
    if plant.crews:
        crew = replace(crew, hours=plant.crews[0].hours, cost=plant.crews[0].cost, visit_cost=plant.crews[0].visit_cost)
    subsystems = tuple(
        replace(each, crew=crew.name if _is_repaired(each) or each.maintenance else None) for each in plant.subsystems
    )
    return replace(plant, crews=(crew,), subsystems=subsystems)


def _repairs_at_once(plant: Plant) -> int:
    units: Counter[str | None] = Counter()
    for each in filter(_is_repaired, plant.subsystems):
        units[each.crew] += each.units
    return units[None] + sum(min(crew.size, units[crew.name]) for crew in plant.crews)


def _no_crew_to_share(plant: Plant) -> str | None:
    if not (most := _repairs_at_once(plant)):
        return "no unit has a repair of its own"
    if most == 1:
        return "the plant already does one repair at a time"
    terms = {crew.name: (crew.hours, crew.cost, crew.visit_cost) for crew in plant.crews}
    in_use = {terms.get(each.crew or "", (None, 0, 0)) for each in filter(_is_repaired, plant.subsystems)}
    differ = len({*terms.values(), *in_use}) > 1
    return (
        "its repairers differ in their hours or costs, so one crew would change more than the queue" if differ else None
    )


def _while_down(rule: WhileDown, title: str) -> Departure:
    def obstacle(plant: Plant) -> str | None:
        if plant.overhaul:
            return "the overhaul drops every clock when the plant goes down"
        if plant.tanks and rule == "freeze":
            return "its tanks let each section run on while another is down"
        if not any(plant.laws()):
            return "nothing fails or is repaired as time passes"
        return "the scenario already assumes this" if plant.while_down == rule else None

    return Departure(
        f"while_down_{rule}", title, lambda plant, _: replace(plant, while_down=rule), _for_units(obstacle)
    )


def _waiting(plant: Plant) -> dict[str, Subsystem]:
    """The subsystems with a unit that is started: from their own standby, or with a part of a standby block."""
    berths = berths_in(plant.tree)
    return {
        each.name: each
        for each in plant.subsystems
        if (each.standby is not None and each.units > each.needed) or any(at for _, at in berths.get(each.name, ()))
    }


def _with_start_failures(plant: Plant, chance: float) -> Plant:
    """The chance comes on top of any that the plant already has."""
    waiting = _waiting(plant)
    subsystems = tuple(
        replace(each, start_failure=each.start_failure + (1 - each.start_failure) * chance)
        if each.name in waiting and each.failures
        else each
        for each in plant.subsystems
    )
    return replace(plant, subsystems=subsystems)


def _no_spare(plant: Plant) -> str | None:
    return None if _waiting(plant) else "no unit waits on cold or warm standby"


def _no_start(plant: Plant) -> str | None:
    name = next((each.name for each in _waiting(plant).values() if not each.failures), None)
    return name and f"{name} has a chain or a fixed probability, which says nothing of a failed start"


def _no_common_cause(plant: Plant) -> str | None:
    if beyond_common_causes(plant) or with_common_causes(plant, 0.1) != plant:
        return None
    return "fewer than two units can fail at a constant rate"


_SHARES = (1e-6, 1e-4, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)

DEPARTURES = {
    departure.name: departure
    for departure in (
        _other_laws(
            "wear_out",
            "Lives that wear out",
            "failure",
            laws.gamma,
            Sizes("gamma shape", "gamma shape {}", 3, (1.02, 1.1, 1.5, 2, 3, 10), 1, 1000),
        ),
        _other_laws(
            "early_failures",
            "Early failures",
            "failure",
            laws.weibull,
            Sizes("Weibull shape", "Weibull shape {}", 0.7, (0.99, 0.95, 0.85, 0.7, 0.5), 0.2, 1),
        ),
        _other_laws(
            "regular_repairs",
            "Regular repairs",
            "repair",
            laws.regular,
            Sizes("cv", "cv {}", 0, (0.95, 0.85, 0.707, 0.5, 0), 0, 1),
        ),
        _other_laws(
            "heavy_repairs",
            "Heavy-tailed repairs",
            "repair",
            laws.lognormal,
            Sizes("lognormal cv", "cv {}", 2, (1.25, 1.5, 2, 3), 1, 20),
        ),
        Departure(
            "single_crew",
            "One crew for all repairs",
            _with_one_crew,
            _for_units(_no_crew_to_share),
            Sizes("size", "a crew of {}", 1, (32, 16, 8, 6, 4, 3, 2, 1), 1, MAX_UNITS, True, _repairs_at_once),
        ),
        _while_down("run", "Failures and repairs go on during a stop"),
        _while_down("idle", "Only repairs go on during a stop"),
        _while_down("freeze", "Only what is down is repaired during a stop"),
        Departure(
            "start_failure",
            "Standby fails to start",
            _with_start_failures,
            _for_units(_no_spare),
            Sizes("chance", "{}% of starts", 0.05, _SHARES, 0, 1),
            _no_start,
        ),
        Departure(
            "common_cause",
            "Common causes",
            with_common_causes,
            _for_units(_no_common_cause),
            Sizes("share", "{}% of failures", 0.1, _SHARES, 0, 0.99),
            beyond_common_causes,
        ),
    )
}


def as_written(plant: Plant, is_markov: bool) -> Departure:
    """For a scenario that is not Markov: the way from its twin back to the plant itself."""
    return Departure(
        AS_WRITTEN,
        "The plant as written",
        lambda _twin, _size: plant,
        lambda _twin: "the scenario is Markov already" if is_markov else None,
    )
