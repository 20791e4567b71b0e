"""Long runs that depend only on how often each thing happens in a unit's operating time, whatever its laws.

A unit's clocks all stand still while it is down, and in a line that waits for each repair so do all the others'. So in
operating time each way to fail is a renewal process of its own, and the times down and the stops add up. So exponential
laws of the right means can stand in. `worn-series` and `failure-modes` have no exact long run without this.
Barlow and Proschan, Statistical Theory of Reliability and Life Testing, 1975, chapter 7.
"""

from __future__ import annotations

from dataclasses import replace

from markovail.analytic.methods import renewal
from markovail.analytic.methods.units import is_semi_markov, renewal_function, shares_nothing, unit_of
from markovail.analytic.modules import Tree, are_independent, critical
from markovail.analytic.twin import has_chain, shifts
from markovail.model import Exponential, Fixed, Mode, Plant, Stage, Subsystem


def with_mean_lives(plant: Plant) -> Plant | None:
    """A plant with the same long run and fewer memories, if there is one. Raises `OutOfReach`."""
    if plant.shutdowns or plant.tanks:
        return None
    chosen = {e.name for e in plant.subsystems if e.modes and not is_semi_markov(e) and _drifts(e, plant)}
    if chosen and is_line(plant):
        # All units have one operating time, so two that stop at fixed ages would go on stopping together.
        timed = [each for each in plant.subsystems if each.maintenance or _has_fixed_lives(each)]
        chosen -= {each.name for each in timed} if sum(each.units for each in timed) > 1 else set()
        chosen &= {each.name for each in plant.subsystems if are_independent(Plant((replace(each, crew=None),)))}
    elif chosen:
        tree = Tree(plant)
        chosen &= {each.names[0] for each in tree.modules if tree.runs_apart and are_independent(each.plant)}
    if chosen:
        plant = replace(plant, subsystems=tuple(_memoryless(e) if e.name in chosen else e for e in plant.subsystems))
    if is_line(plant) and not (has_chain(plant) or renewal.READER.unhandled(plant)) and _take_turns(plant):
        return replace(plant, subsystems=tuple(_averaged(each, plant) for each in plant.subsystems))
    return plant if chosen else None


def is_line(plant: Plant) -> bool:
    """Whether one unit at a time is down, and the others stand still meanwhile."""
    return (
        plant.while_down != "run"
        and not (plant.overhaul or plant.common_causes or plant.spares or shifts(plant))
        and not (plant.shutdowns or plant.tanks)
        and len(critical(plant)) == len(plant.subsystems)
        and all(each.failures and len(each.stages) <= 1 for each in plant.subsystems)
    )


def _take_turns(plant: Plant) -> bool:
    """Whether each unit of a line is a `Unit` in operating time, and no two can go on failing together."""
    alone = [replace(each, crew=None, load_sharing=0.0) for each in plant.subsystems]
    fixed = sum(each.units for each in alone if _has_fixed_lives(each) or _always_maintained(each))
    return fixed < 2 and all(not each.failures[0].inspection and shares_nothing(Plant((each,))) for each in alone)


def _averaged(subsystem: Subsystem, plant: Plant) -> Subsystem:
    """With one way to stop, which comes as often as all its own, and lasts as long and costs as much on average."""
    down, up, stops, costs = unit_of(subsystem, plant).mean()[:4].tolist()
    if not (up and stops):
        return subsystem
    stage = Stage(Exponential(stops / up), Exponential(stops / down) if down else Fixed(0))
    same = {key: getattr(subsystem, key) for key in ("units", "required", "capacity")}
    return Subsystem(subsystem.name, (stage,), repair_cost=costs / stops, **same)


def _always_maintained(subsystem: Subsystem) -> bool:
    care = subsystem.maintenance
    return bool(care and not any(mode.failure.distribution(care.age) for mode in subsystem.failures))


def _drifts(subsystem: Subsystem, plant: Plant) -> bool:
    """Whether no calendar, and no row of fixed lengths, can keep its failures in step with anything."""
    care = subsystem.maintenance
    if _has_fixed_lives(subsystem) or any(mode.inspection for mode in subsystem.modes):
        return False
    if care is None or sum(each.units for each in plant.subsystems) == 1:
        return True
    early = [mode for mode in subsystem.failures if mode.failure.distribution(care.age)]
    lengths = [care.duration, *(law for mode in early for law in (mode.repair, mode.delay) if law)]
    return not all(law.atoms[0].size for law in lengths)


def _has_fixed_lives(subsystem: Subsystem) -> bool:
    return any(mode.failure.atoms[0].size for mode in subsystem.failures)


def _memoryless(subsystem: Subsystem) -> Subsystem:
    """Maintenance renews all modes at each `age` of operating time, so it is one more of them."""
    care = subsystem.maintenance
    modes = [
        replace(
            mode,
            failure=Exponential(renewal_function(mode.failure, care.age) / care.age if care else 1 / mode.failure.mean),
        )
        for mode in subsystem.failures
    ]
    if care:
        name = "".join(mode.name for mode in modes) + " "
        modes.append(Mode(name, Exponential(1 / care.age), care.duration, repair_cost=care.cost))
    return replace(subsystem, modes=tuple(modes), delay=None, maintenance=None, imperfect_repair=None)
