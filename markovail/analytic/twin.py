"""Which plants are solved exactly, and the Markov twin that stands in for the rest."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from markovail.errors import Key
from markovail.model import (
    Derived,
    Exponential,
    Gamma,
    Law,
    Plant,
    Stage,
    Subsystem,
    Weibull,
)
from markovail.model.numbers import LARGEST, SMALLEST

# No exponential law has a mean of 0, so one that is this many times faster than any other takes its place.
INSTANT_SPEED = 1e9


def phases(law: Law) -> int | None:
    """How many exponential steps in a row make up the law: 0 if it never fires, None if no number does."""
    match law:
        case Exponential():
            return 1 if law.rate else 0
        case Weibull(shape=1):
            return 1
        case Gamma() if math.isclose(law.shape, round(law.shape), rel_tol=1e-14):  # a cv of 0.1 gives 99.999...
            return round(law.shape)
    return None


def approximations(plant: Plant) -> tuple[str, ...]:
    """What `solve_exact` replaces in this plant, in plain words. Empty if the plant is solved exactly."""
    return () if _is_exact(plant) else markov_twin(plant)[1]


def markov_twin(plant: Plant) -> tuple[Plant, tuple[str, ...]]:
    """The plant with every law exponential and no maintenance or imperfect repair, and a sentence for each change.

    A plant has no way to say "found at rate 2/every", so the twin keeps `inspection`, and its chain reads it so.
    """
    twin, changes = _made_exponential(plant, lambda law: not isinstance(law, Exponential))
    for subsystem in plant.subsystems:
        changes.extend(_rules_left_out(subsystem))
    return twin, tuple(changes)


def chain_plant(plant: Plant) -> tuple[Plant, tuple[str, ...]]:
    """The nearest plant that has a chain, with what was changed to get it. Phases are kept if the plant is exact."""
    if not _is_exact(plant):
        return markov_twin(plant)
    if not needs_renewal(plant):
        return plant, ()
    nearest, changes = _made_exponential(plant, lambda law: phases(law) is None)
    return nearest, tuple(changes)


def needs_renewal(plant: Plant) -> bool:
    """Whether the plant is exact, but only through the renewal equation of its overhaul."""
    return plant.overhaul is not None and _is_exact(plant) and any(phases(law) is None for _, law in plant.laws())


def _is_exact(plant: Plant) -> bool:
    if any(_rules_left_out(subsystem) for subsystem in plant.subsystems):
        return False
    return all(key[0] == "overhaul" or phases(law) is not None for key, law in plant.laws())


def _rules_left_out(subsystem: Subsystem) -> list[str]:
    changes = []
    if subsystem.maintenance:
        changes.append(f"The maintenance of {subsystem.name} at age {subsystem.maintenance.age:g} is left out.")
    # Age makes no difference to an exponential life, so there an imperfect repair is a perfect one.
    if (
        subsystem.imperfect_repair
        and subsystem.imperfect_repair.q
        and phases(subsystem.stages[0].failure) not in (0, 1)
    ):
        changes.append(f"The imperfect repair of {subsystem.name} is left out: each repair makes a unit new.")
    if subsystem.inspection:
        every = subsystem.inspection.every
        changes.append(
            f"Hidden failures of {subsystem.name} are found at a constant rate, after {every / 2:g} on average, "
            f"not at an inspection every {every:g}."
        )
    return changes


def _made_exponential(plant: Plant, chosen: Callable[[Law], bool]) -> tuple[Plant, list[str]]:
    shortest = min((law.mean for _, law in plant.laws() if 0 < law.mean < math.inf), default=1.0)
    changes = []

    def changed(law: Law, what: str) -> Law:
        if not chosen(law):
            return law
        rate = min(max(1 / law.mean if law.mean else INSTANT_SPEED / shortest, SMALLEST), LARGEST)
        if not law.mean:
            changes.append(f"The {what} takes no time, and is taken as exponential with a mean of {1 / rate:.3g}.")
            return Exponential(rate)
        if phases(law) != 1:
            changes.append(f"The {law.title} {what} is taken as exponential with the same mean ({law.mean:g}).")
        return Exponential(Derived(rate, f"1/({law.mean_formula})"))

    return with_laws(plant, changed), changes


def with_laws(plant: Plant, changed: Callable[[Law, str], Law]) -> Plant:
    """The plant with each law put through `changed`, which is also told what the law is of."""
    if plant.chain:
        moves = [
            replace(move, after=changed(move.after, f"time from {move.source} to {move.target}"))
            for move in plant.chain.transitions
        ]
        return replace(plant, chain=replace(plant.chain, transitions=tuple(moves)))
    subsystems = tuple(_subsystem_with_laws(subsystem, changed) for subsystem in plant.subsystems)
    causes = tuple(
        replace(cause, failure=changed(cause.failure, f"time between shocks of {cause.name}"))
        for cause in plant.common_causes
    )
    if overhaul := plant.overhaul:
        duration = changed(overhaul.duration, "overhaul")
        cases = tuple(
            replace(case, duration=changed(case.duration, f"overhaul after {' and '.join(case.subsystems)}"))
            for case in overhaul.by_failed
        )
        overhaul = replace(overhaul, duration=duration, by_failed=cases)
    return replace(plant, subsystems=subsystems, common_causes=causes, overhaul=overhaul)


def _subsystem_with_laws(subsystem: Subsystem, changed: Callable[[Law, str], Law]) -> Subsystem:
    stages = []
    for number, stage in enumerate(subsystem.stages, 1):
        owner = subsystem.name if len(subsystem.stages) == 1 else f"{subsystem.name} (stage {number})"
        failure = changed(stage.failure, f"life of {owner}")
        stages.append(Stage(failure, stage.repair and changed(stage.repair, f"repair of {owner}"), stage.capacity))
    return replace(subsystem, stages=tuple(stages), maintenance=None, imperfect_repair=None)


def overhaul_laws(plant: Plant) -> list[tuple[Key, Law]]:
    """The overhaul's laws: the usual one, then each of `by_failed`."""
    return [(key, law) for key, law in plant.laws() if key[0] == "overhaul"]
