"""Whether a claimed value is close enough to the exact one."""

from __future__ import annotations

from markovail.analytic import ExactValue
from markovail.audit.results import Verdict

_ROUNDING = 1e-12  # of the exact value, so that a difference of just one unit in the last digit counts as one


def judge(claimed: float | None, exact: ExactValue, allowed: float) -> Verdict:
    """A number differs from an infinite value. It cannot be checked against one that is undefined or out of reach."""
    if exact.value is None:
        if exact.absence != "infinite":
            return "unchecked"
        return "agrees" if claimed is None else "differs"
    if claimed is None:
        return "differs"
    return "agrees" if abs(claimed - exact.value) <= allowed + _ROUNDING * abs(exact.value) else "differs"
