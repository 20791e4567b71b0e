"""The equivalence test: is the interval inside the exact value plus or minus its margin?"""

from __future__ import annotations

import math
from collections.abc import Mapping

from markovail.model import Figure, Row
from markovail.simulation.goal import Goal, Target
from markovail.simulation.results import Estimate
from markovail.simulation.scales import margins_from
from markovail.validation.results import Comparison, Verdict

_ROUNDING = 1e-6  # of a row's size: the precision that `exact` promises
_LAST_DIGITS, _UNDERFLOW = 1e-14, 1e-290
NO_VALUE = ("infinite", "undefined")
"""The absences that are themselves an answer."""


def goal_for(figures: Mapping[Row, Figure], tolerance: float) -> Goal:
    """Each figure that has a value is a target. Any other row is simulated to the tolerance."""
    margins = margins_from({row: each.size for row, each in figures.items() if each.value is not None}, tolerance)
    targets = {row: Target(figures[row], margin) for row, margin in margins.items()}
    return Goal(tolerance, targets, precision=1.0, rows=sum(each.absence not in NO_VALUE for each in figures.values()))


def compare(row: Row, exact: Figure, estimate: Estimate, goal: Goal) -> Comparison:
    if exact.value is None or estimate.absence:
        return _without_a_value(row, exact, estimate, goal)
    target = goal.targets[row]
    size = target.margin / goal.tolerance
    reach, clearance, allowed = goal.reach(row, estimate), goal.clearance(row, estimate), target.margin
    if estimate.half_width == 0:
        # With no randomness, a figure that claims to be exact must match to rounding; any other need only be close.
        # A deduced long run is 0 or 1 to the digit, and a chance that is taken from the laws keeps its own digits.
        is_sharp = estimate.checked_by == "deduction" and (row.time is None or estimate.size > _UNDERFLOW)
        rounding = _ROUNDING * size + (0.0 if is_sharp else _LAST_DIGITS * max(1.0, abs(exact.value)))
        if reach <= rounding + (2 * exact.error if exact.basis == "exact" else 0.0):
            reach = clearance = 0.0
        elif exact.basis == "exact":
            reach = clearance = math.inf
    verdict: Verdict = "agrees" if reach <= allowed else "differs" if clearance > allowed else "inconclusive"
    within = 0.0 if reach == 0 else reach / size if size else math.inf
    return Comparison(
        row, exact.value, estimate, allowed, estimate.less(exact), verdict, estimate.note, within, target.is_loose
    )


def _without_a_value(row: Row, exact: Figure, estimate: Estimate, goal: Goal) -> Comparison:
    """That a figure is infinite or undefined is confirmed if the other side shows the same, from the description."""
    if exact.absence in NO_VALUE:
        is_refuted = estimate.value is not None and estimate.checked_by == "deduction"
    else:
        is_refuted = exact.value is not None and estimate.absence == "infinite"
    is_confirmed = exact.absence in NO_VALUE and estimate.absence
    verdict: Verdict = "agrees" if is_confirmed else "differs" if is_refuted else "inconclusive"
    margin = goal.targets[row].margin if row in goal.targets else None
    within = 0.0 if verdict == "agrees" else math.inf
    return Comparison(row, exact.value, estimate, margin, None, verdict, exact.note or estimate.note, within)
