"""The importance measures of risk analysis, from a figure's loss with a subsystem always up and always down.

van der Borst and Schoonakker, Reliability Engineering and System Safety 72(3), 2001.
"""

from __future__ import annotations

import math
from dataclasses import replace

from markovail import model
from markovail.analytic.changes import Effect
from markovail.model import LESS_IS_BETTER, Figure, Row
from markovail.model.figure import lowest_basis
from markovail.studies.rank.results import Criterion

MEASURES = model.MEASURES.only(
    """steady_availability steady_unavailability availability unavailability mean_availability mean_unavailability
    reliability unreliability throughput steady_throughput unserved"""
)
"""Those that have a loss, which is 0 for a plant that is never down."""
RATIOS: tuple[Criterion, ...] = ("fussell-vesely", "raw", "rrw")

_NO_LOSS = Figure(None, note="Not defined, since the plant loses nothing.")


def loss_of(row: Row, figure: Figure) -> Figure:
    return figure if row.measure in LESS_IS_BETTER else figure.flipped


def worths(
    row: Row, figure: Figure, best: Effect | None, worst: Effect | None, tie: str | None
) -> dict[Criterion, Figure]:
    """For a measure with no loss, `best` and `worst` are in long-run availability, and give only Birnbaum's."""
    found: dict[Criterion, Figure] = dict.fromkeys(RATIOS, Figure(None))
    tied = Figure(None, note=f"Not defined, since the subsystems are not independent: {tie}.")
    most = math.inf if row.measure == "unserved" else 1.0
    found["birnbaum"] = _kept_to(best.gain.minus(worst.gain), 0.0, most) if best and worst else tied
    if row.measure not in MEASURES or best is None or figure.value is None:
        return found
    if not (loss := loss_of(row, figure)).value:
        return found | dict.fromkeys(RATIOS, _NO_LOSS)
    # A simulation gives only the gain, and solving gives what is left to its full precision.
    left, raised = (
        each and (loss.minus(each.gain) if each.loss.value is None else each.loss) for each in (best, worst)
    )
    found["fussell-vesely"] = _kept_to(_ratio(best.gain, loss), -math.inf, 1.0)
    found["raw"] = _ratio(raised, loss) if raised else tied
    found["rrw"] = _ratio(loss, left or loss)
    return found


def _ratio(part: Figure, whole: Figure) -> Figure:
    if part.value is None or whole.value is None:
        return part if part.value is None else whole
    basis = lowest_basis(part, whole)
    if whole.high <= 0:
        return Figure(math.inf, note="Infinite: without its failures, nothing is lost.", basis=basis)
    ends = [
        top / bottom if bottom > 0 else math.copysign(math.inf, top)
        for top in (part.low, part.high)
        for bottom in (whole.low, whole.high)
    ]
    value = part.value / (whole.value if whole.value > 0 else whole.high)
    return Figure(value, basis=basis, below=value - min(ends), above=max(ends) - value)


def _kept_to(figure: Figure, least: float, most: float) -> Figure:
    if figure.value is None:
        return figure
    value, low, high = (min(max(each, least), most) for each in (figure.value, figure.low, figure.high))
    return replace(figure, value=value, below=value - low, above=high - value)
