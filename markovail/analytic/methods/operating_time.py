"""Long runs that depend only on how often each thing happens in a unit's operating time, whatever its laws.

A unit's clocks all stand still while it is down, and in a line that waits for each repair so do all the others'. So in
operating time each way to fail is a renewal process of its own, and the times down and the stops add up. Nothing else
gives the long run of a line of worn machines, or of a unit with several worn modes, exactly.
Barlow and Proschan, Statistical Theory of Reliability and Life Testing, 1975, chapter 7.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from markovail.analytic.curves import capacity_reward, is_loss, of_capacity
from markovail.analytic.measures import about_first_stop, evaluate_long_run
from markovail.analytic.methods import Method, Settings, renewal
from markovail.analytic.methods.units import is_semi_markov, renewal_function, shares_nothing, unit_of
from markovail.analytic.modules import Tree, are_independent, critical
from markovail.analytic.results import Exact
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.statespace.losses import by_name
from markovail.analytic.structures import capacities
from markovail.analytic.twin import shifts
from markovail.model import Exponential, Mode, Plant, Row, Subsystem
from markovail.model.structure import appearances_in, leaves_of


def with_mean_lives(plant: Plant) -> Plant | None:
    """A plant with the same long run, if some units remember the wear of several modes: they get exponential ones."""
    if plant.shutdowns or plant.tanks:
        return None
    chosen = {e.name for e in plant.subsystems if e.modes and not is_semi_markov(e) and _drifts(e, plant)}
    if chosen and _is_line(plant):
        # All units have one operating time, so two that stop at fixed ages would go on stopping together.
        timed = [each for each in plant.subsystems if each.maintenance or _has_fixed_lives(each)]
        chosen -= {each.name for each in timed} if sum(each.units for each in timed) > 1 else set()
        chosen &= {each.name for each in plant.subsystems if are_independent(Plant((replace(each, crew=None),)))}
    elif chosen:
        tree = Tree(plant)
        chosen &= {each.names[0] for each in tree.modules if tree.runs_apart and are_independent(each.plant)}
    if not chosen:
        return None
    return replace(plant, subsystems=tuple(_memoryless(e) if e.name in chosen else e for e in plant.subsystems))


def _is_line(plant: Plant) -> bool:
    """Whether one unit at a time is down, and the others stand still meanwhile."""
    return (
        plant.while_down != "run"
        and not (plant.overhaul or plant.common_causes or plant.spares or shifts(plant))
        and not (plant.shutdowns or plant.tanks)
        and len(critical(plant)) == len(plant.subsystems)
        and all(each.failures and len(each.stages) <= 1 for each in plant.subsystems)
    )


def _applies(plant: Plant, rows: Sequence[Row]) -> bool:
    if not _is_line(plant) or renewal.READER.unhandled(plant) or about_first_stop(rows):
        return False
    if sum(each.units for each in plant.subsystems) == 1:
        return renewal.METHOD.applies(replace(plant, while_down="run"), rows)
    alone = [replace(each, crew=None, load_sharing=0.0) for each in plant.subsystems]
    # Units whose lives are all of fixed lengths can go on failing together.
    fixed = sum(each.units for each in alone if _has_fixed_lives(each) or _always_maintained(each))
    return fixed < 2 and all(not each.failures[0].inspection and shares_nothing(Plant((each,))) for each in alone)


def _solve(plant: Plant, rows: Sequence[Row], settings: Settings) -> Exact:
    """A line of one unit has no other to stand still, and so has all its rows."""
    counts = np.array([each.units for each in plant.subsystems])
    if counts.sum() == 1:
        return renewal.METHOD.solve(replace(plant, while_down="run"), rows, settings)
    means = np.array([unit_of(each, plant).mean()[:4] for each in plant.subsystems])
    if not means[:, 1].all():
        return Exact({}, 0, "")
    down, _, stops, costs = counts @ (means / means[:, 1:2])
    totals = {"uptime": 1.0, "downtime": down, "stops": stops, "costs": costs}  # in a unit of operating time
    capacity = max(capacities(plant.tree, plant))
    if any(is_loss(row.measure) for row in rows):
        if appearances_in(plant.tree) > len(counts):
            raise OutOfReach("a subsystem stands twice in the line")
        lost = dict(zip((each.name for each in plant.subsystems), counts * means[:, 0] / means[:, 1], strict=True))
        shares = by_name(plant.tree, [capacity * lost[name] for name in leaves_of(plant.tree)])
        totals |= {f"lost:{name}": own for name, own in shares.items()} | {"lost_when_new": (1 - capacity) * (1 + down)}
    line = _Line({name: float(each / (1 + down)) for name, each in totals.items()}, capacity)
    return Exact(evaluate_long_run(line, rows, plant.economics), 1 + len(counts), f"{renewal.NAME}, in operating time")


METHOD = Method("exact", _applies, renewal.METHOD.cost, _solve, losses=True)


class _Line(NamedTuple):
    """A plant that is either down or at one `capacity`."""

    means: dict[str, float]
    capacity: float

    def recurs(self, stop_rate: float) -> bool:
        return stop_rate > 0

    def steady(self, wanted: Collection[str]) -> dict[str, float]:
        levels, shares = np.array([self.capacity, 0.0]), [self.means["uptime"], self.means["downtime"]]
        return self.means | {name: float(capacity_reward(name, levels) @ shares) for name in of_capacity(wanted)}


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
