"""A fitted figure at a time, as a multiple of one of the long run.

Phases move both nearly alike, so their ratio settles at a low order. The long run is cheap at a high one.
"""

from __future__ import annotations

import math
from dataclasses import replace

from markovail.model import Figure, Row

_CYCLE, _MTTF = Row("mtbf"), Row("mttf")
ANCHORS = {
    "availability": Row("steady_availability"),
    "mean_availability": Row("steady_availability"),
    "throughput": Row("steady_throughput"),
    "failures": _CYCLE,
    "reliability": _MTTF,
}


def level_of(row: Row, figure: Figure) -> tuple[float, float] | None:
    """The share lost, the stops or their total hazard, or a rate of stops; and its relative error."""
    if not figure.value or figure.complement == 0:
        return None
    if row.measure == "reliability":
        hazard = -math.log1p(-figure.size) if figure.value > 0.5 else -math.log(figure.value)
        return hazard, figure.error / figure.value / hazard
    if row in (_CYCLE, _MTTF):
        return 1 / figure.value, figure.error / max(figure.value - figure.error, 1e-300)
    level = figure.value if row.measure == "failures" else figure.complement or 0.0
    return (level, figure.error / level) if level > 0 else None


def at_level(row: Row, like: Figure, level: float, relative: float) -> Figure:
    """The reverse of `level_of`, for a row with a time."""
    error = level * relative
    if row.measure == "failures":
        return replace(like, value=level, below=error, above=error)
    value, complement = 1 - level, level
    if row.measure == "reliability":
        value, complement = math.exp(-level), -math.expm1(-level)
        error = math.exp(min(error - level, 0.0)) * -math.expm1(-error)
    return replace(like, value=value, complement=complement, below=error, above=error)
