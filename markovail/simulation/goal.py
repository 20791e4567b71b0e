"""What a run is asked for, as plain data, and when it has played enough."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from markovail.model import Figure, Row
from markovail.simulation.results import Estimate
from markovail.simulation.scales import margins_from

StoppingRule = Callable[[Mapping[Row, Estimate]], Mapping[Row, float]]
"""From the estimates so far, the factor by which each row's replications must still grow; 1 or less is enough."""

REFUTING_RISK = 0.02
"""A figure is refuted only with this share of the risk: 1 run in 1,000 at 95% confidence."""

_AIM = 0.55  # of the margin, for a half-width. The rest is for the usual distance from the truth
_SHOWN_AIM = 0.7  # likewise for the interval that is shown, which is the wider
_BRISK = 1e7  # events, which take about a second


@dataclass(frozen=True)
class Target:
    """A figure to confirm or refute. It decides when a run stops, and never what is played."""

    figure: Figure
    margin: float

    @property
    def is_loose(self) -> bool:
        """Whether the figure's own range takes up so much of the margin that no run could confirm it."""
        return self.figure.error > 0.75 * self.margin

    def distances(self, estimate: Estimate) -> tuple[float, float]:
        """The least and the most that a point of the interval can be from a point of the figure's range."""
        difference = estimate.less(self.figure)
        low, high = difference.low - self.figure.above, difference.high + self.figure.below
        return max(0.0, low, -high), max(-low, high)


@dataclass(frozen=True)
class Goal:
    """A stopping rule. A row with a target is played until that is confirmed or refuted, and any other until its
    half-width is at most `precision` times the `tolerance` of its own size."""

    tolerance: float
    targets: Mapping[Row, Target] = field(default_factory=dict)
    precision: float = 0.5
    rows: int = 1  # that share the risk of the run's intervals

    def reach(self, row: Row, estimate: Estimate) -> float:
        """How far from its target the truth may lie. The target is confirmed if this is within its margin.

        "Every row agrees" is an intersection-union test, so each end of each row may take the whole risk (Berger,
        Technometrics 24, 1982).
        """
        return self.targets[row].distances(self._alone(estimate))[1]

    def clearance(self, row: Row, estimate: Estimate) -> float:
        """How far from its target the truth must lie. The target is refuted if this is beyond its margin.

        Forcing can pass by the likeliest way to a stop and not show it, so its estimate counts only once it is sharp.
        """
        target = self.targets[row]
        if estimate.forced and estimate.half_width > self.tolerance * estimate.size:
            return 0.0
        return target.distances(estimate.with_risk_times(REFUTING_RISK))[0]

    def __call__(self, estimates: Mapping[Row, Estimate]) -> dict[Row, float]:
        aimed = {row: each for row, each in estimates.items() if row in self.targets}
        refuted = {row for row, each in aimed.items() if self.clearance(row, each) > self.targets[row].margin}
        margins = margins_from({row: each.size for row, each in estimates.items()}, self.tolerance)
        growths = {}
        for row, estimate in estimates.items():
            margin = self.targets[row].margin if row in aimed else margins[row]
            if estimate.value is None:
                growths[row] = 0.0 if estimate.absence or row in refuted else math.inf
                continue
            if row not in aimed:
                needed = estimate.growth_to(self.precision * margin)
            elif refuted:  # the run's verdict is fixed
                needed, margin = 0.0, max(margin, margins[row])
            else:
                needed = self._growth_to_settle(row, estimate)
            # Where it costs next to nothing, the interval that is shown is made to lie inside the margin too.
            fits = row not in aimed or self.targets[row].distances(estimate)[1] <= margin
            ample = 0.0 if fits else estimate.growth_to(_SHOWN_AIM * margin)
            growths[row] = max(needed, ample) if ample * estimate.events <= _BRISK else needed
        return growths

    def _alone(self, estimate: Estimate) -> Estimate:
        return estimate.with_risk_times(2 * self.rows)

    def _growth_to_settle(self, row: Row, estimate: Estimate) -> float:
        target, alone = self.targets[row], self._alone(estimate)
        if self.reach(row, estimate) <= target.margin or not estimate.half_width:
            return 0.0
        room = target.margin - target.figure.error
        if target.is_loose:  # then the run gives the better figure
            return estimate.growth_to(target.margin)
        if estimate.forced and target.distances(estimate)[0] > target.margin:  # it may yet refute the figure
            return max(1.5, estimate.growth_to(0.9 * self.tolerance * estimate.size))
        if (growth := alone.growth_to(_AIM * room)) > 1:
            return growth
        if alone.half_width <= target.figure.error / 4:  # it is the figure's range that straddles the margin's edge
            return 0.0
        if not target.distances(estimate)[0]:  # it is probably chance that put it near the edge, and that thins out
            return 1.5
        # The distance to the edge is itself noisy, so no more than a halving is asked for at a time.
        gap = room - abs(estimate.less(target.figure).value or 0.0)
        return max(1.5, alone.growth_to(max(gap, alone.half_width / 2)))
