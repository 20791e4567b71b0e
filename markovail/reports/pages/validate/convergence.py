"""How an estimate closed in as its replications grew."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from markovail.reports import charts, drawing, wording
from markovail.reports.document import Block, Figure, Paragraph

if TYPE_CHECKING:
    import matplotlib.figure

    from markovail.simulation.results import Effort
    from markovail.studies.validate import Validation
    from markovail.validation.results import Comparison

_MOST_FIGURES = 4
_FAVOURITES = ("steady_availability", "availability", "mean_availability")


def blocks(result: Validation) -> list[Block]:
    """A figure for each experiment, of one of its rows."""
    figures: list[Block] = []
    for effort in result.simulated.efforts:
        comparison = _example(result, effort)
        if comparison and len(figures) < _MOST_FIGURES:
            title = wording.row_label(comparison.row, result.scenario.time_unit)
            caption = f"{title}, by {effort.method}: the estimate and its interval at each look."
            name = f"convergence-{len(figures) + 1}"
            figures.append(Figure(name, caption, partial(_draw, effort, comparison, title), height=3.0))
    lead = "The run looks at its estimates as replications grow. The intervals allow for these repeated looks."
    return [Paragraph(lead), *figures] if figures else []


def _example(result: Validation, effort: Effort) -> Comparison | None:
    """A row that fails to agree if there is one, and otherwise an availability."""
    seen = {row for look in effort.looks for row, found in look.estimates.items() if found.value is not None}
    usable = [each for each in result.telling() if each.row in seen and each.margin and each.difference]
    rank = {"differs": 0, "inconclusive": 1, "agrees": 2}
    return min(
        usable, key=lambda each: (rank.get(each.verdict or "", 3), each.row.measure not in _FAVOURITES), default=None
    )


def _draw(effort: Effort, comparison: Comparison, title: str, figure: matplotlib.figure.Figure) -> None:
    assert comparison.difference and comparison.margin
    looks = [look for look in effort.looks if comparison.row in look.estimates]
    estimates = [look.estimates[comparison.row] for look in looks]
    exact, rest = comparison.exact or 0.0, comparison.estimate.complement
    if rest and rest.value is not None and rest.value < charts.NEARLY_ONE:
        exact, title = rest.value + (comparison.difference.value or 0.0), f"1 − {title}"
        estimates = [each.complement or each for each in estimates]
    sizes = [look.replications for look in looks]
    values, lows, highs = (
        charts.finite([getattr(each, key) for each in estimates]) for key in ("value", "low", "high")
    )

    axes = figure.subplots()
    axes.axhspan(exact - comparison.margin, exact + comparison.margin, color=drawing.MARGIN, zorder=0, label="margin")
    axes.axhline(exact, color=drawing.EXACT, linewidth=1.1, label="exact")
    axes.plot(sizes, values, "o:", color=drawing.SIMULATED, linewidth=1, label="simulated")
    # Early intervals can be enormous: the view is set by the margin and the last estimate.
    reach = max(3.5 * comparison.margin, 1.4 * abs(values[-1] - exact), min(highs[-1] - lows[-1], abs(exact)))
    axes.vlines(sizes, lows, highs, color=drawing.SIMULATED, linewidth=1.4)
    axes.set(title=title, xlabel="Replications", xscale="log", ylim=(exact - reach, exact + reach))
    axes.set_xlim(sizes[0] / 1.6, sizes[-1] * 1.6)
    axes.legend(loc="lower right" if values[-1] >= exact else "upper right", ncols=3, columnspacing=1, reverse=True)
