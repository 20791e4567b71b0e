"""Running sums for each kind of event: in how many replications it was seen, and how often it comes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from markovail.simulation import task
from markovail.simulation.jit import entry
from markovail.simulation.results import Estimate
from markovail.simulation.task import Played

# Sums over the replications. COUNT is a replication's weighted firings, and SPAN its weighted length.
FIRED, EXPOSURE, _COUNT, _COUNT_SQUARED, _COUNT_BY_SPAN, _SPAN, _SPAN_SQUARED = range(7)
_SUMS = 7
_AT_ONCE = 256  # replications, whose counts stay in the processor's cache


@dataclass(frozen=True)
class KindTally:
    seen: np.ndarray  # [time, kind]: the replications in which it first fired after the time before, and by this one
    sums: np.ndarray  # [kind, sum]

    @staticmethod
    def of(played: Played, times: tuple[float, ...], spans: np.ndarray | None) -> KindTally:
        """`spans` are the replications' lengths, or None if they are to be left out of the frequencies."""
        count, kinds, _ = played.counts.shape
        weights = np.ascontiguousarray(played.endings[:, task.WEIGHT]) * (spans is not None)
        spans = np.zeros(count) if spans is None else np.ascontiguousarray(spans)
        tally = KindTally(np.zeros((len(times), kinds)), np.zeros((kinds, _SUMS)))
        _add_up(played.counts, weights, spans, np.array(times) * (1 + task.SAME_INSTANT), tally.seen, tally.sums)
        return tally

    def __add__(self, other: KindTally) -> KindTally:
        return KindTally(self.seen + other.seen, self.sums + other.sums)

    def frequency(self, kind: int, quantile: float, hidden: float) -> Estimate:
        """Firings over span, by the delta method, with room for `hidden` more firings of the usual weight."""
        count, squared, by_span, span, span_squared = self.sums[kind, _COUNT:].tolist()
        if not 0 < span < math.inf:
            return Estimate(None)
        value = count / span
        scatter = max(0.0, squared - value * (2 * by_span - value * span_squared))
        noise = quantile * math.sqrt(scatter) / span if quantile < math.inf else math.inf
        unseen = hidden * (squared / count if count else 1.0) / span
        return Estimate(value, max(0.0, value - noise - unseen), value + noise + unseen)


@entry
def _add_up(
    counts: np.ndarray, weights: np.ndarray, spans: np.ndarray, times: np.ndarray, seen: np.ndarray, sums: np.ndarray
) -> None:
    """Kind by kind and with no branch, since whether a kind fired in a short replication cannot be predicted."""
    firsts = np.empty(_AT_ONCE)
    for start in range(0, len(counts), _AT_ONCE):
        part, weight, span = counts[start : start + _AT_ONCE], weights[start:], spans[start:]
        for kind in range(len(sums)):
            exposure = firings = total = squared = by_span = 0.0
            found = np.uint64(0)
            for each in range(len(part)):
                fired = part[each, kind, task.FIRED]
                firsts[found] = part[each, kind, task.FIRST]
                found += np.uint64(fired > 0)
                exposure += part[each, kind, task.EXPOSURE]
                firings += fired
                total += weight[each] * fired
                squared += (weight[each] * fired) ** 2
                by_span += weight[each] * fired * (weight[each] * span[each])
            sums[kind, FIRED] += firings
            sums[kind, EXPOSURE] += exposure
            sums[kind, _COUNT] += total
            sums[kind, _COUNT_SQUARED] += squared
            sums[kind, _COUNT_BY_SPAN] += by_span
            before = 0
            for point in range(len(times)):
                time, by_now = times[point] if point < len(times) - 1 else math.inf, 0
                for each in range(np.int64(found)):
                    by_now += firsts[each] <= time
                seen[point, kind] += by_now - before
                before = by_now
    all_spans = all_squared = 0.0
    for each in range(len(spans)):
        all_spans += weights[each] * spans[each]
        all_squared += (weights[each] * spans[each]) ** 2
    for kind in range(len(sums)):
        sums[kind, _SPAN], sums[kind, _SPAN_SQUARED] = all_spans, all_squared
