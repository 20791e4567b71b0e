"""The mean time to a first stop that is too far off to be played to, in a plant with no fresh starts.

Once the plant has forgotten its start, its reliability falls at a constant rate θ (the quasi-stationary regime). Then

    mttf = E[min(T, b)] + R(b) / θ

for any b after the warm-up. Branched runs give R, and θ is its rate of decay while they are watched.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from markovail.model import Row
from markovail.simulation import task
from markovail.simulation.estimators import intervals
from markovail.simulation.estimators.estimator import BRANCHES, Revision
from markovail.simulation.estimators.tally import Tally
from markovail.simulation.estimators.warm_up import DRIFT_RISK, HARMLESS_DRIFT, REMEMBERS, STILL_DRIFTS, WarmedUp
from markovail.simulation.results import Estimate
from markovail.simulation.task import Played

# Each span has a column for those that survive it, and one `_SPANS` further on for those that first stop within it.
_WATCH, _FROM_NEW, _FROM_SCATTERED, _LATE_WARM_UP, _FIRST_HALF, _SECOND_HALF = range(6)
_SPANS = 6
_WARM_UPS = (4.0, 4.0, 4.0, 0.5, 2.0, 2.0)  # their lengths
_PLAYED, _STOPPED = 2 * _SPANS, 2 * _SPANS + 1  # of the run from new: min(T, b), and whether T ≤ b
_CONTRASTS = (
    (_FROM_NEW, _FROM_SCATTERED, REMEMBERS),
    (_LATE_WARM_UP, _WATCH, STILL_DRIFTS),
    (_FIRST_HALF, _SECOND_HALF, STILL_DRIFTS),
)
_MINOR_RISK = 0.1  # the share of each of the two lesser terms


@dataclass(frozen=True, kw_only=True)
class StopRate(WarmedUp):
    crossed = _SPANS

    def describe(self) -> tuple[str, str]:
        return (
            "rate of first stops, with importance sampling",
            f"Pairs of runs warm up until at least time {float(f'{self.warm_up:.3g}'):,g}. Reliability then falls at a "
            f"steady rate, which is checked, and which gives the rest of the mean. {BRANCHES}",
        )

    def columns(self, *parts: Played) -> np.ndarray:
        done = len(parts[-1].endings)
        new, scattered = (each.readings[:done, :, task.STOPPED] for each in parts)
        both = (new + scattered) / 2
        spans = (both[:, 1::2], new[:, 1::2], scattered[:, 1::2], both[:, :2], both[:, 1:3], both[:, 2:])
        survivors, stops = [1 - each[:, 1] for each in spans], [each[:, 1] - each[:, 0] for each in spans]
        return np.column_stack([*survivors, *stops, parts[0].endings[:done, task.LENGTH], new[:, -1]])

    def effective_sample_size(self, tally: Tally) -> float:
        return float(tally.effective_sizes[_SPANS + _WATCH])

    def extent(self, tally: Tally, time: float) -> tuple[float, float]:
        stops = float(tally.totals[_SPANS + _WATCH])
        return self.longest_span * tally.count, 1 / stops if stops > 0 else math.inf

    def estimates(self, tally: Tally, risk: float) -> dict[Row, Estimate]:
        odds = self.mean(tally, _SPANS + _WATCH, _WATCH, risk * (1 - 2 * _MINOR_RISK), 1.0, 1.0, 0.0)
        wait = intervals.inverted(self._decay(odds, _WATCH), "No stop was seen.")
        played, stopped = (intervals.ratio(tally, each, None, risk * _MINOR_RISK) for each in (_PLAYED, _STOPPED))
        if wait.value is None or played.value is None or stopped.value is None or stopped.high >= 1:
            return dict.fromkeys(self.rows, Estimate(None, 0.0, math.inf, wait.note))
        left = 1 - stopped.value
        found = Estimate(
            played.value + left * wait.value,
            played.low + (1 - stopped.high) * wait.low,
            played.high + (1 - stopped.low) * wait.high,
            noise=played.noise + stopped.noise * wait.value + left * wait.noise,
            matures=wait.matures,
        )
        return dict.fromkeys(self.rows, found)

    def revised(self, tally: Tally) -> Revision | None:
        for *spans, note in _CONTRASTS:
            one, other = (self._decay(intervals.ratio(tally, _SPANS + at, at, DRIFT_RISK), at) for at in spans)
            if one.value is not None and other.value is not None:
                chance = math.hypot(one.noise, other.noise) + max(one.unseen, other.unseen)
                if abs(one.value - other.value) > max(chance, HARMLESS_DRIFT * other.value):
                    return self.with_longer_warm_up(note)
        return None

    def _decay(self, odds: Estimate, span: int) -> Estimate:
        """θ, from the odds of a first stop within a span against surviving it."""
        if odds.value is None:
            return odds
        length = _WARM_UPS[span] * self.warm_up
        value, low, high = (math.log1p(each) / length for each in (odds.value, odds.low, odds.high))
        slope = 1 / (1 + odds.value) / length
        return Estimate(value, low, high, noise=slope * odds.noise, unseen=slope * odds.unseen, matures=odds.matures)
