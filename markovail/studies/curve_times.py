"""The times through which a curve is drawn."""

from __future__ import annotations

import math
from collections.abc import Iterator

from markovail.model import Fixed, Law, Plant

_MOST_JUMPS = 300
_BESIDE = 1e-6  # of the horizon: nearer to a jump than a chart can show, and too far to tie with it


def grid(plant: Plant, horizon: float, steps: int) -> list[float]:
    """Dense near 0, where a curve bends. Where a calendar gives it teeth: even, and on both sides of each jump."""
    beside = (at + side * _BESIDE * horizon for at in jumps(plant, horizon) for side in (-1, 1))
    sides = {at for at in beside if 0 < at < horizon}
    steps, power = (4 * steps, 1) if sides else (steps, 2)
    return sorted(sides | {horizon * (step / steps) ** power for step in range(steps + 1)})


def jumps(plant: Plant, horizon: float) -> set[float]:
    """When something is sure to start, and when it ends if its length is fixed. Of very many, an even sample."""
    starts = list(_starts(plant))
    found = set()
    for first, every, work in starts:
        count = math.floor((horizon - first) / every) + 1 if every else int(first <= horizon)
        for turn in range(0, count, 1 + 2 * count * len(starts) // _MOST_JUMPS):
            found |= {first + turn * every + wait for wait in (0, work.mean if isinstance(work, Fixed) else 0)}
    return set(sorted(found)[:_MOST_JUMPS])


def _starts(plant: Plant) -> Iterator[tuple[float, float, Law | None]]:
    """A first time, the period after which it repeats or else 0, and the law of the work that then begins."""
    for each in plant.subsystems:
        for mode in each.failures:
            if mode.inspection:
                yield mode.inspection.start, mode.inspection.every, mode.repair
            if isinstance(mode.failure, Fixed):
                yield mode.failure.mean, 0, mode.repair
        if each.maintenance:
            yield each.maintenance.age, 0, each.maintenance.duration
    for shutdown in plant.shutdowns:
        yield shutdown.start, shutdown.every, Fixed(shutdown.duration)
    for hours in (crew.hours for crew in plant.crews if crew.hours):
        yield from ((change, hours.every, None) for change in hours.changes)
