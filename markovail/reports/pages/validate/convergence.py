"""How the estimates closed in as their replications grew."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from markovail.reports import charts, plot, wording
from markovail.reports.document import Block, Chart, Paragraph
from markovail.reports.plot import Area, Axis, Line, Plot

if TYPE_CHECKING:
    from markovail.simulation.results import Effort, Look
    from markovail.studies.validate import Validation
    from markovail.validation.results import Comparison

_FAVOURITES = ("steady_availability", "availability", "mean_availability")
_GRAVEST_FIRST = ("differs", "inconclusive", "agrees")
_WIDEST_SHOWN = 25  # margins; the first looks would dwarf the rest


def blocks(result: Validation) -> list[Block]:
    """One estimate on its way."""
    compared = [each for each in result.telling() if each.margin and each.difference]
    examples = [(effort, each) for effort in result.simulated.efforts for each in compared if _looks(effort, each)]
    if not examples:
        return []
    unit = result.scenario.time_unit
    effort, comparison = min(examples, key=lambda pair: _preference(pair[1]))
    title = wording.row_label(comparison.row, unit)
    return [
        Paragraph(
            "The run looks at its estimates as replications grow, and stops once every figure is settled or the budget "
            "is spent. The intervals allow for these repeated looks."
        ),
        Chart(
            "convergence",
            f"The estimate of {title} and its interval, at each look.",
            _drawn(effort, comparison, unit),
        ),
    ]


def _preference(comparison: Comparison) -> tuple[int, int]:
    """A figure that fails to agree if there is one, and otherwise an availability."""
    measure = comparison.row.measure
    return _GRAVEST_FIRST.index(comparison.verdict), (*_FAVOURITES, measure).index(measure)


def _looks(effort: Effort, comparison: Comparison) -> list[Look]:
    """Those at which the figure had an estimate, with some width but not an endless one."""
    found = ((look, look.estimates.get(comparison.row)) for look in effort.looks)
    return [look for look, each in found if each and each.value is not None and 0 < each.half_width < math.inf]


def _drawn(effort: Effort, comparison: Comparison, unit: str | None) -> Plot:
    assert comparison.difference and comparison.margin
    row, margin, looks = comparison.row, comparison.margin, _looks(effort, comparison)
    looks = [look for look in looks[:-2] if look.estimates[row].half_width < _WIDEST_SHOWN * margin] + looks[-2:]
    exact = comparison.exact or 0.0
    if flipped := charts.are_near_one([looks[-1].estimates[row].figure()]):
        exact = (comparison.estimate.figure().complement or 0.0) + (comparison.difference.value or 0.0)
    estimates = charts.turned({look.replications: look.estimates[row].figure() for look in looks}, flipped)
    marks = [
        Area(plot.boxes([(plot.EVERYWHERE, (exact - margin, exact + margin))]), plot.MARGIN, "margin"),
        Line(plot.across(exact), plot.INK, "solved", 1.1),
        *charts.estimates(estimates),
    ]
    across = Axis("Replications", min(estimates) / 1.6, max(estimates) * 1.6, log=True)
    return Plot(marks, across, title=charts.title_of(row, unit, flipped))
