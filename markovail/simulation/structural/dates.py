"""What the calendar does to a plant: its demand and its shutdowns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from markovail import model as m
from markovail.model.structure import groups_in
from markovail.simulation.structural.lengths import has_memory
from markovail.simulation.task import SAME_INSTANT

_MOST_PERIODS = 8  # of the longest, within which all must come round together to count as one


def asked_at(plant: m.Plant, time: float) -> float:
    """The demand of the moment, as a share of the peak."""
    if (profile := plant.profile) is None:
        return 1.0
    phase = time * (1 + SAME_INSTANT) % profile.every
    return profile.shares[int(np.searchsorted(profile.starts, phase, "right")) - 1]


def shut_at(plant: m.Plant, time: float) -> set[str]:
    """The subsystems that a shutdown holds."""
    time *= 1 + SAME_INSTANT
    held = (each for each in plant.shutdowns if time >= each.start and (time - each.start) % each.every < each.duration)
    return {name for each in held for name in plant.stopped_by(each)}


def renewed_at(plant: m.Plant, time: float) -> set[str]:
    """The subsystems that a shutdown makes new at this very instant."""

    def ends_then(shutdown: m.Shutdown) -> bool:
        turn = max(0, round((time - shutdown.start - shutdown.duration) / shutdown.every))
        return math.isclose(time, shutdown.start + turn * shutdown.every + shutdown.duration, rel_tol=SAME_INSTANT / 2)

    return {name for each in plant.shutdowns if each.renews and ends_then(each) for name in plant.stopped_by(each)}


def renewals(plant: m.Plant) -> dict[str, float]:
    """For each subsystem that shutdowns renew, the longest that it goes without."""
    renewing = sorted((each for each in plant.shutdowns if each.renews), key=lambda each: -each.every)
    return {name: each.every for each in renewing for name in plant.stopped_by(each)}


def fresh_starts(plant: m.Plant) -> tuple[float, float] | None:
    """The first date from which the plant's future is the same after each so long, since a shutdown makes all of it new
    and every other date comes round with that."""
    renewing = [
        each for each in plant.shutdowns if each.renews and len(plant.stopped_by(each)) == len(plant.subsystems)
    ]
    lasting = plant.spares or plant.tanks or plant.overhaul or any(each.probability for each in plant.subsystems)
    if not renewing or lasting or any(has_memory(cause.failure) for cause in plant.common_causes):
        return None
    tests = [mode.inspection for each in plant.subsystems for mode in each.failures if mode.inspection]
    firsts = [(each.start + each.duration, each.every) for each in plant.shutdowns]
    firsts += [(each.start, each.every) for each in tests]
    everys = [*(every for _, every in firsts), *periods_of(plant), *(c.hours.every for c in plant.crews if c.hours)]
    end, step, latest = renewing[0].start + renewing[0].duration, renewing[0].every, max(firsts)[0]
    is_as_at_zero = end == step and all(first <= every for first, every in firsts)
    turns = min(_common_period(everys) / _common_period([step]), Fraction(2**60))
    return 0.0 if is_as_at_zero else end + step * math.ceil((latest - end) / step), step * int(turns)


def hides_failures(plant: m.Plant) -> bool:
    """Whether one section can fail while another has the plant down as planned, which is then no failure."""
    if not plant.shutdowns:
        return False
    stays_down = plant.up_when == "demand_met" or any(isinstance(each, m.HoldUp) for each in groups_in(plant.tree))
    is_partial = any(len(plant.stopped_by(each)) < len(plant.subsystems) for each in plant.shutdowns)
    return stays_down or is_partial or any(each.chain for each in plant.subsystems)


def running_times(plant: m.Plant, time: float) -> np.ndarray:
    """How long a unit that never fails runs from each renewal up to this time, if every shutdown stops it."""
    dates = [
        (start, min(start + each.duration, time), each.renews)
        for each in plant.shutdowns
        for start in np.arange(each.start, time, each.every).tolist()
    ]
    spells, since = [0.0], 0.0
    for start, end, renews in sorted(dates):
        spells[-1] += start - since
        spells += [0.0] * renews
        since = end
    return np.array([*spells[:-1], spells[-1] + time - since])


def periods_of(plant: m.Plant) -> list[float]:
    return [each.every for each in (*plant.shutdowns, plant.profile) if each]


def in_whole_periods(warm_up: float, periods: Sequence[float]) -> float:
    """The next length whose half is a whole number of each period, so that no phase is watched more than another.

    If they do not come round together that soon, it is so long that their phases hardly matter.
    """
    if not periods or math.isinf(warm_up):
        return warm_up
    step = 2 * float(min(_common_period(periods), _MOST_PERIODS * max(_fractions(periods))))
    return step * math.ceil(warm_up / step * (1 - SAME_INSTANT))


def _common_period(periods: Iterable[float]) -> Fraction:
    parts = _fractions(periods)
    return Fraction(math.lcm(*(each.numerator for each in parts)), math.gcd(*(each.denominator for each in parts)))


def common_step(lengths: Iterable[float]) -> float:
    """The greatest length of which all these are multiples."""
    parts = _fractions(lengths) or [Fraction(1)]
    return math.gcd(*(each.numerator for each in parts)) / math.lcm(*(each.denominator for each in parts))


def _fractions(lengths: Iterable[float]) -> list[Fraction]:
    return [Fraction(f"{length:.12g}") for length in lengths if 0 < length < math.inf]
