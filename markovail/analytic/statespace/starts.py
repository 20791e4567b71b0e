"""Rule 27: the ways in which a plant can start, each as a plant whose units are surely up or surely down."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from scipy import special

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.statespace.blocks import FULL_CAPACITY
from markovail.analytic.twin import rebuilt, starts_at_random
from markovail.model import Parallel, Plant, Subsystem
from markovail.model.structure import leaves_of

MOST_STARTS = 4096


def count_starts(plant: Plant) -> int:
    return math.prod(len(_outcomes(plant, each)) for each in starts_at_random(plant))


def all_working(plant: Plant) -> Plant:
    return _started(plant, [(each, 0) for each in starts_at_random(plant)])


def starts_of(plant: Plant) -> Iterator[tuple[float, Plant]]:
    """Each with its chance. Raises `OutOfReach`."""
    if count_starts(plant) > MOST_STARTS:
        raise OutOfReach(f"units with a fixed probability can start the plant in more than {MOST_STARTS:,} ways")
    random = starts_at_random(plant)
    for drawn in product(*(_outcomes(plant, each).items() for each in random)):
        failed = list(zip(random, (count for count, _ in drawn), strict=True))
        yield math.prod(chance for _, chance in drawn), _started(plant, failed) if failed else plant


def _outcomes(plant: Plant, own: Subsystem) -> dict[int, float]:
    """The chance of each number of failed units. 0 stands for all that do not show, and `units` for all too many."""
    assert own.probability is not None
    if own.name not in leaves_of(plant.tree):
        return {0: 1.0}
    failed, units, p = np.arange(own.units + 1), own.units, own.probability
    chances = np.exp(
        special.xlogy(failed, p)
        + special.xlog1py(units - failed, -p)
        - special.betaln(failed + 1, units - failed + 1)
        - math.log(units + 1)
    )
    share = plant.unit_share(own)
    unseen = ((units - failed) * share >= FULL_CAPACITY) & (not plant.tanks) | (not share)
    totals = np.bincount(np.where(units - failed < own.needed, units, failed * ~unseen), chances)
    return {int(count): float(totals[count]) for count in np.flatnonzero(totals)}


def _started(plant: Plant, failed: Sequence[tuple[Subsystem, int]]) -> Plant:
    """A subsystem with only some units failed becomes a block of its name, which has the same capacity when new."""
    subsystems, blocks = {each.name: each for each in plant.subsystems}, {}
    for own, count in failed:
        if count in (0, own.units):
            subsystems[own.name] = replace(own, probability=count / own.units)
            continue
        alike = replace(own, required=1, capacity=plant.unit_share(own) * plant.full_capacity)
        working = replace(alike, name=f"{own.name} (working)", units=own.units - count, probability=0.0)
        rest = replace(alike, name=f"{own.name} (failed)", units=count, probability=1.0)
        subsystems |= {own.name: working, rest.name: rest}  # the others keep their positions, and so their priorities
        blocks[own.name] = Parallel((working.name, rest.name), name=own.name)
    tree = (
        rebuilt(plant.tree, lambda part, _: blocks.get(part, part) if isinstance(part, str) else part)
        if blocks
        else None
    )
    return replace(plant, subsystems=tuple(subsystems.values()), structure=tree or plant.structure)
