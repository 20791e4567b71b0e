"""What the simulation has not seen cannot be judged: the kinds of event that hold a row up, and the spread it lacks."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping

from markovail.model import SHARES, Row
from markovail.model.kinds import Kind
from markovail.simulation.results import OFTEN_ENOUGH, Doubt, Estimate, Evidence
from markovail.simulation.scales import NEGLIGIBLE
from markovail.validation.exact_side import ExactSide

_USUAL_QUANTILE, _MOST_MARGINS = 4.0, 10.0
_MOST_SINGLED_OUT = 8  # kinds, each of which takes an exact solution
_AFTER_A_FAILURE = ("repair", "delay", "delivery")


def with_exact_spread(row: Row, estimate: Estimate, side: ExactSide) -> Estimate:
    """No narrower than a plain sample of its size must be, if the chain is the truth."""
    found = estimate.evidence
    if not (found and estimate.half_width) or found.weighted or row not in side.spreads:
        return estimate
    size = found.time if row.time is None else found.replications
    return estimate.widened(found.quantile * side.spreads[row] / math.sqrt(size), is_noise=True) if size else estimate


def doubts(estimates: Mapping[Row, Estimate], margins: Mapping[Row, float], side: ExactSide) -> dict[Row, Doubt]:
    """For each row, the kinds of event not yet seen often enough that could move it by a tenth of its margin."""
    found: dict[Row, Doubt] = {}
    sharing: dict[tuple[Kind, ...], list[Row]] = defaultdict(list)
    for row, estimate in estimates.items():
        evidence, limit = estimate.evidence, NEGLIGIBLE * margins.get(row, math.inf)
        says_nothing = estimate.value is None and estimate.low <= 0  # a bound alone can make a row differ
        if not (evidence and evidence.rare and estimate.half_width) or says_nothing or math.isinf(limit):
            continue
        rare = tuple(kind for kind in evidence.rare if not _had_its_chance(kind, row, evidence, side))
        if not rare or _largest_effect(row, evidence, rare) <= limit:
            continue
        # An exact side that has lost a rule would call it harmless.
        if lost := tuple(
            kind for kind in rare if kind.change not in ("maintenance", "overhaul") and side.never_fires(kind)
        ):
            found[row] = Doubt(lost)
        else:
            sharing[rare].append(row)
    for rare, rows in sharing.items():
        moved = {
            row: each / margins[row] if margins[row] else math.inf
            for row, each in side.influences(rare, rows).items()
            if each > NEGLIGIBLE * margins[row]
        }
        alone = {kind: side.influences([kind], list(moved)) for kind in rare if 1 < len(rare) <= _MOST_SINGLED_OUT}
        for row, margins_moved in moved.items():
            culprits = [kind for kind, each in alone.items() if each[row] > NEGLIGIBLE * margins[row]] or list(rare)
            kinds = tuple([kind for kind in culprits if kind.change not in _AFTER_A_FAILURE] or culprits)
            # The Poisson noise of so many sightings is half a margin, so a budget that is too small shows early.
            needed = (2 * _USUAL_QUANTILE * min(margins_moved, _MOST_MARGINS)) ** 2 if margins_moved < math.inf else 0.0
            found[row] = Doubt(kinds, max(OFTEN_ENOUGH, needed))
    return found


def _had_its_chance(kind: Kind, row: Row, evidence: Evidence, side: ExactSide) -> bool:
    """If a kind should have come often enough, by the model or by the exact side, its absence is itself a finding."""
    seen, expected = evidence.rare[kind]
    if row.time is None and not seen and (expected or 0.0) >= 2 * OFTEN_ENOUGH:
        return True
    if evidence.weighted or row.measure == "mttf" or not side.knows_frequencies:
        return False
    extent = evidence.time if row.time is None else evidence.replications
    return extent * (side.frequency(kind, row.time) or 0.0) >= 2 * OFTEN_ENOUGH


def _largest_effect(row: Row, evidence: Evidence, rare: tuple[Kind, ...]) -> float:
    """From the model alone: a share over time moves by no more than the chance that a history meets these kinds."""
    if evidence.weighted or row.time is None or row.measure not in SHARES:
        return math.inf
    sightings = (evidence.rare[kind] for kind in rare)
    return (
        sum(seen + OFTEN_ENOUGH if expected is None else expected for seen, expected in sightings)
        / evidence.replications
    )
