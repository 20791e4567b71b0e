"""Whether failures come faster or slower as time goes on."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from markovail.fitting.sample import Floats, Indices

FEWEST = 5
_BLOCKS = 20
_POINTS = 400


@dataclass(frozen=True)
class FailureTrend:
    """`statistic` is standard normal without a trend, and above 0 when failures come faster.

    `halves` counts the failures in each half of the running time, and `curve` holds (running time, failures so far).
    `presumes_order` says that the file has no dates or ages to show that its rows are in order.
    """

    outcome: Literal["rising", "falling", "none", "untested"]
    reason: str | None = None
    statistic: float | None = None
    p_value: float | None = None
    halves: tuple[int, int] | None = None
    curve: tuple[tuple[float, int], ...] = ()
    presumes_order: bool = False


def find_trend(failures: Floats, total: float | None, confidence: float) -> FailureTrend:
    """The Lewis-Robinson test: Laplace's, allowing for failures that are more or less regular than random.

    `failures` is the running time of all units together at each failure, in order. `total` is that time when
    watching stopped, or None if it stopped at the last failure. The p-value is a normal approximation.
    Ascher and Feingold, Repairable Systems Reliability, Dekker, 1984.
    """
    if len(failures) < FEWEST or failures[-1] <= 0:
        return FailureTrend("untested", f"there are too few failures ({len(failures)}, where the test needs {FEWEST})")
    end = float(failures[-1]) if total is None else total
    shares = (failures[:-1] if total is None else failures) / end
    spread = math.sqrt(_dispersion(failures, shares) / (12 * len(shares)))
    statistic = float(shares.mean() - 0.5) / spread if spread > 1e-9 else 0.0
    return _judged(statistic, failures, end, confidence)


def find_trend_within_units(
    unit: Indices, gaps: Floats, failures: Floats, total: float, confidence: float
) -> FailureTrend:
    """The Lewis-Robinson test, summed over repaired units: whether each one's gaps shrink or grow.

    `gaps` are the complete ones, by `unit` and in order. With no trend, any order of a unit's gaps is as likely, and
    that gives the variance. So units may differ, and may have few failures each. The p-value is a normal approximation.
    `failures` and `total` are as in `find_trend`, and only describe.
    """
    sizes = np.bincount(unit)
    size, totals = sizes[unit], np.bincount(unit, gaps)[unit]
    if (repeats := int((size > 1).sum())) < FEWEST:
        why = f"units that failed more than once have too few failures ({repeats}, where the test needs {FEWEST})"
        return FailureTrend("untested", why)
    excess = np.divide(gaps * size, totals, out=np.ones(len(gaps)), where=totals > 0) - 1
    place = np.arange(len(unit)) - (np.cumsum(sizes) - sizes)[unit]
    spread = math.sqrt((size * (size + 1) / 12 * excess**2).sum())
    return _judged(float(-(place * excess).sum()) / spread if spread > 1e-6 else 0.0, failures, total, confidence)


def _judged(statistic: float, failures: Floats, end: float, confidence: float) -> FailureTrend:
    p_value = float(2 * special.ndtr(-abs(statistic)))
    early = int(np.searchsorted(failures, end / 2, side="right"))
    kept = np.unique(np.linspace(0, len(failures) - 1, _POINTS).astype(int))
    curve = ((0.0, 0), *zip(failures[kept].tolist(), (kept + 1).tolist(), strict=True), (end, len(failures)))
    outcome: Literal["rising", "falling"] = "rising" if statistic > 0 else "falling"
    found = p_value < 1 - confidence
    return FailureTrend(outcome if found else "none", None, statistic, p_value, (early, len(failures) - early), curve)


def _dispersion(failures: Floats, shares: Floats) -> float:
    """The variance of a count of failures over its mean.

    The gaps show it for one unit. In a fleet, bursts overlap and hide in the gaps, so where there are enough failures
    the scatter of counts in blocks about their line is taken if it is larger.
    """
    gaps = np.diff(failures, prepend=0.0)
    by_gaps = float(np.var(gaps / gaps.mean(), ddof=1))
    if len(shares) < 3 * _BLOCKS:
        return by_gaps
    counts = np.histogram(shares, _BLOCKS, (0, 1))[0]
    blocks = np.arange(_BLOCKS)
    residuals = counts - np.polyval(np.polyfit(blocks, counts, 1), blocks)
    return max(by_gaps, float((residuals**2).sum() / (_BLOCKS - 2) / counts.mean()))
