"""Simulate until each exact figure is confirmed or refuted, and give the verdict."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

from markovail import simulation
from markovail.analytic.results import Exact
from markovail.model import STEADY, Plant, Row
from markovail.model.kinds import kinds_of
from markovail.simulation.results import Estimate, Frequency
from markovail.simulation.settings import Settings
from markovail.validation.comparison import HALF, JUST_SETTLED, Criteria
from markovail.validation.exact_side import ExactSide
from markovail.validation.results import Comparison, Judgement, KindComparison, Verdict
from markovail.validation.sentence import sentence
from markovail.validation.unseen import doubts


def judge(
    plant: Plant,
    exact: Exact,
    settings: Settings,
    *,
    insisted: Collection[str] = (),
    side: ExactSide | None = None,
    interim: Callable[[Mapping[Row, Estimate]], None] | None = None,
) -> Judgement:
    """Hold the plant, simulated, against the exact figures. Measures that are `insisted` on are never unchecked.

    `side` answers further questions, by default about this plant and these figures. `interim` is shown the estimates
    so far, before each round.
    """
    side = side or ExactSide(plant, exact)
    criteria = Criteria(exact, settings.tolerance, insisted, side)
    # A measure over time costs nothing beside the others, so it is estimated even with no exact figure to meet.
    rows = [row for row in exact.values if row in criteria.margins or row.time is not None]
    review = partial(doubts, margins=criteria.margins, side=side)

    def goal(estimates: Mapping[Row, Estimate], aim: float = HALF) -> Mapping[Row, float]:
        if interim:
            interim(estimates)
        return criteria.growths(estimates, aim)

    simulated = simulation.run(
        plant,
        rows,
        settings,
        goal,
        criteria.insisted,
        least=partial(goal, aim=JUST_SETTLED),
        review=review,
        windows=True,
        spread_known=side.knows_spread,
    )
    estimates = {**simulation.deduce(plant, [row for row in exact.values if row not in rows]), **simulated.estimates}
    side.windows({row: each.window for row, each in estimates.items() if each.window})
    comparisons = tuple(
        criteria.excused(criteria.compare(row, estimates.get(row, Estimate(None)))) for row in exact.values
    )
    names = kinds_of(plant)
    kinds = tuple(_compare_kind(each, names[each.kind], side) for each in simulated.frequencies)
    found = Judgement(_verdict(comparisons), "", comparisons, simulated, kinds)
    return replace(found, sentence=sentence(found, exact, names, settings))


def _compare_kind(simulated: Frequency, name: str, side: ExactSide) -> KindComparison:
    solved = side.frequency(simulated.kind, simulated.time)
    if side.knows_frequencies:
        return KindComparison(name, simulated, solved)
    return KindComparison(name, simulated, None, twin=solved)


def _verdict(comparisons: Sequence[Comparison]) -> Verdict:
    outcomes = {each.verdict for each in comparisons}
    if "differs" in outcomes:
        return "differs"
    # Long-run availability always exists, so if the exact side has none, the main question is open.
    unsolved = any(each.verdict is None and each.row.measure in STEADY for each in comparisons)
    return "inconclusive" if unsolved or "inconclusive" in outcomes or "agrees" not in outcomes else "agrees"
