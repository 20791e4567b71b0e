"""Simulate until each exact figure is confirmed or refuted, and give the verdict."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from markovail import simulation
from markovail.analytic.results import Exact
from markovail.model import OVER_TIME, STEADY, Plant
from markovail.simulation.results import Estimate
from markovail.simulation.settings import Settings
from markovail.validation.comparison import Criteria
from markovail.validation.results import Comparison, Judgement, Verdict
from markovail.validation.sentence import sentence


def judge(plant: Plant, exact: Exact, settings: Settings, *, insisted: Collection[str] = ()) -> Judgement:
    """Hold the plant, simulated, against the exact figures. Measures that are `insisted` on are never unchecked."""
    criteria = Criteria(exact, settings.tolerance, insisted)
    # A measure over time costs nothing beside the others, so it is estimated even with no exact figure to meet.
    rows = [row for row in exact.values if row in criteria.margins or row.measure in OVER_TIME]
    simulated = simulation.run(plant, rows, settings, criteria.growths, criteria.insisted)
    comparisons = tuple(
        criteria.excused(criteria.compare(row, simulated.estimates.get(row, Estimate(None)))) for row in exact.values
    )
    verdict = _verdict(comparisons)
    words = sentence(verdict, comparisons, simulated, settings, twin=bool(exact.approximations))
    return Judgement(verdict, words, comparisons, simulated)


def _verdict(comparisons: Sequence[Comparison]) -> Verdict:
    outcomes = {each.verdict for each in comparisons}
    if "differs" in outcomes:
        return "differs"
    # Long-run availability always exists, so if the exact side has none, the main question is open.
    unsolved = any(each.verdict is None and each.row.measure in STEADY for each in comparisons)
    return "inconclusive" if unsolved or "inconclusive" in outcomes or "agrees" not in outcomes else "agrees"
