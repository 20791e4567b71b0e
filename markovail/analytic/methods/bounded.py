"""A plant with too many states, solved on its likely ones with certain bounds for the rest.

The reference plant `packaging-hall` cannot be validated without this.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from markovail.analytic.curves import COMPLEMENT, ERROR, capacity_reward, instant_of, is_instant, of_capacity
from markovail.analytic.measures import (
    SPELLS,
    History,
    Survival,
    about_first_stop,
    curves_of,
    evaluate_course,
    evaluate_mttf,
    evaluate_reliability,
)
from markovail.analytic.methods import Method, Settings
from markovail.analytic.results import EXACT, PRECISION, Exact, relative_errors
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.truncation import LeakBounds, Range, RewardBounds, Truncated
from markovail.analytic.statespace.backlog import renews
from markovail.analytic.statespace.likely import LikelyStates
from markovail.analytic.twin import approximations, phases
from markovail.model import Figure, Plant, Row
from markovail.model.features import ANY_LAW, COMMON_FEATURES, DEMAND_MET, HOURS, SPARES, Reader
from markovail.model.figure import Cause

_UNBOUNDED = {"Subsystem.inspection", "Mode.inspection", "Subsystem.maintenance", "Subsystem.chain"} | SPARES | HOURS
READER = Reader("the bounds", COMMON_FEATURES - _UNBOUNDED | ANY_LAW | DEMAND_MET)

NAME = "the likely states of a Markov chain, with bounds"

FEW = 300_000  # states; while there are fewer, the bounds are made closer than was asked, in proportion
SECONDS_PER_LIKELY_STATE = 2e-5
FIRST_FLOW = 1e-3
_COMPLEMENTS = {"up": "down", "down": "up", "capacity": "shortfall", "shortfall": "capacity"}


def _applies(plant: Plant, rows: Sequence[Row]) -> bool:
    return (
        renews(plant)
        and all(phases(law) is not None for _, law in plant.laws())
        and not (READER.unhandled(plant) or approximations(plant))
    )


def _solve(plant: Plant, rows: Sequence[Row], settings: Settings) -> Exact:
    """Rows over time cost the most, so they wait until the long run has found the states.

    A fit reads the same plant again for other rows, so its states are found once, by the same guides for all.
    """
    if settings.budget:
        guides = (Row("mttf"),) if about_first_stop(rows) else (Row("steady_availability"), Row("mtbf"))
        likely, chain, values = settings.once((plant, guides), lambda: _explored(plant, guides, settings))
    else:
        likely, chain, values = _explored(plant, [row for row in rows if row.time is None] or rows, settings)
    values = values | bounds(likely, chain, [row for row in rows if row not in values])
    return Exact({row: values[row] for row in rows}, len(chain.escape), NAME)


def _explored(
    plant: Plant, guides: Sequence[Row], settings: Settings
) -> tuple[LikelyStates, Truncated, dict[Row, Figure]]:
    """Ever less likely states, until the bounds of these rows are close, or it is plain that they will not be."""
    likely = LikelyStates(plant, int(min(settings.max_states, 1 + settings.seconds / SECONDS_PER_LIKELY_STATE)))
    flow, chain = FIRST_FLOW, likely.explore(FIRST_FLOW)
    if not chain.rewards["up"][0]:
        raise OutOfReach("the chain is too large, and the plant is down when new")
    rounds: list[_Round] = []
    with contextlib.suppress(OutOfReach):
        while True:
            values = bounds(likely, chain, guides)
            rounds.append(_Round(flow, len(chain.escape), max(relative_errors(values).values())))
            if not chain.escape.any() or not (flow := _next_flow(rounds, settings.precision, likely.most_states)):
                break
            chain = likely.explore(flow)
    return likely, chain, values


METHOD = Method("bounded", _applies, lambda *_: 0.2, _solve)


class _Round(NamedTuple):
    flow: float
    states: int
    error: float


def _next_flow(rounds: Sequence[_Round], precision: float, most_states: int) -> float:
    """The next least flow, or 0 to stop. Errors and states are taken to go on as powers of the flow."""
    flow, states, error = rounds[-1]
    if error <= precision * min(1, states / FEW) or flow < 1e-60:
        return 0.0
    if len(rounds) < 2 or states < min(FEW, most_states) / 60 or math.isinf(error):
        return flow / (30 if states < most_states / 20 else 3) * (states < FEW / 10)
    earlier = rounds[-2]
    step = math.log(earlier.flow / flow)
    growth = max(math.log(states / earlier.states) / step, 0.4)
    fall = max(math.log(min(earlier.error, 1e300) / error) / step, 0.3)
    room = math.log(0.7 * most_states / states) / growth
    needed = max(math.log(error / precision) / fall, math.log(error / precision * FEW / states) / (fall + growth))
    if room < 0.3 or math.log(error / (10 * precision)) / fall > room:
        return 0.0
    return flow * math.exp(-min(needed + 0.4, room, math.log(15) / growth))


def bounds(likely: LikelyStates, chain: Truncated, rows: Sequence[Row]) -> dict[Row, Figure]:
    """The figures of these rows from one truncated chain, however wide their bounds."""
    graded = of_capacity(curve for row in rows for curve in curves_of(row.measure))
    rewards = {**chain.rewards, **{curve: capacity_reward(curve, chain.rewards["capacity"]) for curve in graded}}
    bounded = _Bounded(likely, replace(chain, rewards=rewards), any(row.time is not None for row in rows))
    values = evaluate_course(bounded, rows, likely.plant.economics)
    values |= evaluate_reliability(bounded.survival, rows) | evaluate_mttf(bounded.mean_life, rows)
    if not chain.rewards["stops"].any():
        no_stop = Cause("too_many_states", "the plant does not stop in any of its likely states")
        values |= {row: Figure.out_of_reach(no_stop) for row in rows if row.measure in (*SPELLS, "mttf")}
    # However close, bounds are not smooth in the plant's numbers, as an exact figure is taken to be.
    close = {row: each for row, each in values.items() if each.value is not None and each.basis == "exact"}
    return values | {
        row: replace(each, basis="bounded", below=EXACT * each.size, above=EXACT * each.size)
        for row, each in close.items()
    }


class _Bounded:
    """Each curve is given near the middle of its range, with an error that reaches both ends."""

    def __init__(self, likely: LikelyStates, chain: Truncated, over_time: bool) -> None:
        self._likely, self._chain, self._over_time = likely, chain, over_time

    def history(self, times: Floats, wanted: Collection[str]) -> History:
        rates, integrals = self._rewards.over_time(times)
        lengths = np.where(times > 0, times, 1.0)
        averaged = {c: Range(*np.where(times > 0, np.divide(integrals[c], lengths), rates[c])) for c in rates}
        instants, means = _centred(rates), _centred(averaged)
        return {
            name + c: (instants if is_instant(c) else means)[name + instant_of(c)]
            for c in wanted
            for name in ("", ERROR)
        }

    def steady(self, wanted: Collection[str]) -> dict[str, float]:
        found = _centred({name: self._rewards.long_run(name) for name in self._rewards.names})
        return {name + c: found[name + instant_of(c)].item() for c in wanted for name in ("", ERROR)}

    def recurs(self, stop_rate: float) -> bool:
        return True

    def survival(self, times: Floats) -> Survival:
        found = _centred(dict(zip(("up", "down"), self._first_stop.survival(times), strict=True)))
        return Survival(found["up"], found["down"], found[ERROR + "up"])

    def mean_life(self) -> tuple[float, float]:
        least, most = self._first_stop.mean()
        return (least + most) / 2, (most - least) / 2

    @cached_property
    def _rewards(self) -> RewardBounds:
        """While away, a share is at most 1, costs have their greatest rate, and every failure may be a stop."""
        chain, backlog = self._chain.condensed(self._over_time), self._likely.backlog
        unseen = dict.fromkeys(("up", "down", *sorted(of_capacity(chain.rewards))), chain.away)
        unseen["stops"] = chain.rewards["escapes while up"] + backlog.failure_rate * chain.away
        unseen["costs"] = backlog.cost_rate * chain.away
        unseen["costs"] += chain.rewards["escapes"] * sum(crew.visit_cost for crew in self._likely.plant.crews)
        return RewardBounds(chain, unseen)

    @cached_property
    def _first_stop(self) -> LeakBounds:
        chain = self._chain.until_leaving(self._chain.rewards["up"] > 0).condensed(self._over_time)
        return LeakBounds(chain)


def _centred(ranges: Mapping[str, Range]) -> dict[str, Floats]:
    """Each curve and its error. A share lies within its own bounds and within those of its complement."""
    found: dict[str, Floats] = {}
    for name, (value, below, above) in ranges.items():
        size = value
        if rest := ranges.get(_COMPLEMENTS.get(name) or (COMPLEMENT + name).removeprefix(2 * COMPLEMENT)):
            below, above = np.minimum(below, rest.above), np.minimum(above, np.minimum(rest.below, rest.centre))
            size = np.minimum(value, rest.centre)
        below = np.minimum(below, value)
        # Far from the middle, the restarted chain's figure is the better guess.
        shift = np.clip((above - below) / 2, -5 * PRECISION * size, 5 * PRECISION * size)
        found |= {name: value + shift, ERROR + name: np.maximum(below + shift, above - shift)}
    return found
