"""The plant's own figure for each claim: solved where that decides the claim, and simulated otherwise."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from markovail import analytic, simulation
from markovail.audit.judging import Claim, Verdict, deciding_half_width, half_width, judge
from markovail.audit.results import Witness
from markovail.figures import Solver
from markovail.model import Figure, Row
from markovail.parametric.derivatives import NO_EXACT_NEARBY, derivatives
from markovail.parametric.runs import Runs, solving
from markovail.parametric.stencils import STEP, Stencil, stencil
from markovail.parametric.variables import Variables, setting_of
from markovail.scenarios import Scenario
from markovail.simulation.results import Estimate, Simulated
from markovail.simulation.settings import CONTRAST_BUDGET, MOST_EVENTS, Settings
from markovail.validation.advice import rounded_up

_NEVER_NEGLIGIBLE = 1e-9  # a tolerance: however small beside the figure, a derivative in question matters
_SHOWN_TO = 0.1  # of its distance from a wrong claim: how well the plant's figure should be known, if that is cheap
_RUNS_FOR_SLOPES = 4  # two steps, and each perhaps again at the size that the claims need
_SECOND_LOOK = 50  # times the first: enough to expose a derivative that is a few percent off
_TO_SPARE = 2  # of a budget that is advised: the need is itself estimated, and a run overshoots
_NO_STENCIL = "No nearby values of the parameter are allowed."


@dataclass(frozen=True, eq=False)
class Question:
    """Is `row` of this scenario's plant, or its derivative by `wrt`, as claimed?"""

    scenario: Scenario
    row: Row
    claim: Claim
    wrt: str | None = None


class References(dict[Question, Figure]):
    """The plant's own figure for each question, so far. Questions on one plant share one solution and one run."""

    def __init__(self, solver: Solver) -> None:
        super().__init__()
        self.solver = solver
        self.twins: dict[Question, float | None] = {}
        self.witnesses: dict[Question, Witness] = {}
        self._needs: dict[Question, float] = {}  # the events that would decide one that a run has left open

    def verdict(self, question: Question) -> Verdict:
        return judge(question.claim, self[question])

    def solve(self, questions: Iterable[Question], settings: Settings) -> None:
        for batch in solving(_batches(questions), settings):
            scenario, wrt, rows = batch[0].scenario, batch[0].wrt, _rows(batch)
            found = self.solver.solve(scenario.plant, rows).values
            twins = {} if wrt else dict(zip(rows, self.twin_figures(scenario, rows), strict=True))
            found = self._slopes(scenario, wrt, found) if wrt else found
            for question in batch:
                figure, self.twins[question] = found[question.row], twins.get(question.row)
                self[question] = replace(figure, basis="simulation") if figure.absence == "out_of_reach" else figure

    def twin_figures(self, scenario: Scenario, rows: Sequence[Row]) -> list[float | None]:
        """All None if the plant is Markov."""
        if not analytic.markov_twin(scenario.plant)[1]:
            return [None] * len(rows)
        values = self.solver.solve(scenario.plant, rows, "twin").values
        return [values[row].value for row in rows]

    def count_runs(self) -> int:
        """The most simulations that the undecided claims can take."""
        return sum(_RUNS_FOR_SLOPES if batch[0].wrt else 1 for batch in self._open_batches())

    def simulate(self, runs: Runs, settings: Settings) -> None:
        """Simulate each undecided claim until it is decided, or until the budget in `settings` cannot decide it."""
        for batch in self._open_batches():
            estimates, events = (_simulated_slopes if batch[0].wrt else simulated_figures)(batch, runs, settings)
            for question in batch:
                estimate = estimates[question.row]
                found = estimate.figure()
                if judge(question.claim, found) == "inconclusive":
                    needed = max(events * _growth_to_settle(question.claim, estimate), 2 * settings.budget)
                    self._needs[question] = math.inf if estimate.note else needed
                    found = min(found, self[question], key=half_width)
                self[question] = found

    def remedy(self, claims: Iterable[Sequence[Question]], runs: int) -> str | None:
        """What would decide those claims that are open. The budget is shared among so many `runs`."""
        still_open = ([each for each in claim if self.verdict(each) == "inconclusive"] for claim in claims)
        dearest = [max(each, key=lambda one: self._needs.get(one, math.inf)) for each in still_open if each]
        figures = [self[question] for question in dearest]
        if not figures:
            return None
        if not runs and any(figure.basis != "exact" for figure in figures):
            return "Only simulation can decide, so leave out --no-simulate."
        needs = [_TO_SPARE * runs * self._needs.get(question, math.inf) for question in dearest]
        if within := [need for need in needs if need <= MOST_EVENTS]:
            budget = f"{min(rounded_up(max(within), 1), MOST_EVENTS):.0e}".replace("e+0", "e").replace("e+", "e")
            return f"--max-events {budget} should decide{f' {len(within):,} of them' * (len(within) < len(needs))}."
        if note := next(filter(None, (figure.note for figure in figures)), None):
            return note
        if not all(half_width(figure) < max(figure.size, 1e-300) for figure in figures):
            return "Too little was seen to bound the figure: raise --max-events."
        return "No budget can reach such precision: claim fewer digits, or raise --tolerance for a formula."

    def _open_batches(self) -> list[list[Question]]:
        """No simulation can improve on an exact answer, even if that is that the figure is undefined."""
        inexact = (question for question, figure in self.items() if figure.basis != "exact")
        return _batches(question for question in inexact if self.verdict(question) == "inconclusive")

    def _slopes(self, scenario: Scenario, wrt: str, centre: Mapping[Row, Figure]) -> dict[Row, Figure]:
        solved = {row: each for row, each in centre.items() if each.absence != "out_of_reach"}
        slopes = derivatives(Variables(scenario), wrt, solved, self.solver)
        found = {row: slope for row, slope in slopes.items() if slope.note != NO_EXACT_NEARBY}
        return dict.fromkeys(centre, Figure(None, absence="out_of_reach")) | found


def _batches(questions: Iterable[Question]) -> list[list[Question]]:
    found: dict[object, list[Question]] = defaultdict(list)
    for question in questions:
        found[setting_of(question.scenario), question.wrt].append(question)
    return list(found.values())


def _rows(batch: Sequence[Question]) -> list[Row]:
    return list(dict.fromkeys(question.row for question in batch))


def simulated_figures(batch: Sequence[Question], runs: Runs, settings: Settings) -> tuple[Mapping[Row, Estimate], int]:
    """The estimates, and the events that they took."""

    def goal(estimates: Mapping[Row, Estimate]) -> dict[Row, float]:
        growths = dict.fromkeys(estimates, 0.0)
        for question in batch:
            growths[question.row] = max(growths[question.row], _growth(question.claim, estimates[question.row]))
        return growths

    run = runs.add(simulation.run(batch[0].scenario.plant, _rows(batch), settings, goal))
    return run.estimates, run.events


def _growth(claim: Claim, estimate: Estimate) -> float:
    """The stopping rule: by what factor the replications must still grow."""
    figure = estimate.figure()
    verdict = judge(claim, figure)
    if claim.value is None or figure.value is None:
        return math.inf if verdict == "inconclusive" else 0.0
    if verdict == "inconclusive":
        return max(1.01, estimate.growth_to(deciding_half_width(claim, figure)))
    if verdict == "differs":
        return estimate.growth_to(max(_SHOWN_TO * abs(claim.value - figure.value), 0.01 * figure.size))
    return 0.0


def _growth_to_settle(claim: Claim, estimate: Estimate) -> float:
    """Enough wherever in its interval the truth lies, if a right claim was rounded and a wrong one is clearly off.

    A rounded figure is within half its margin of the truth, and an interval reaches two half-widths from that.
    """
    figure = estimate.figure()
    if claim.value is None or figure.value is None:
        return math.inf
    distance = abs(claim.value - figure.value)
    room = max(claim.margin(figure), distance - half_width(figure) / 2 - claim.allowed(figure))
    return estimate.growth_to(min(room, 2 * half_width(figure)) / 4 or distance / 4)


def _with_step_error(coarse: Estimate, fine: Estimate) -> Estimate:
    """The quotient at half the step. Its own error is a small part of the change, so the whole change is allowed."""
    if coarse.value is None or fine.value is None:
        return Estimate(None, note=fine.note or coarse.note)
    error = abs(coarse.value - fine.value)
    return Estimate(fine.value, fine.low - error, fine.high + error, fine.note, noise=fine.half_width + error)


def simulated_quotients(plan: Stencil, rows: Sequence[Row], runs: Runs, settings: Settings) -> Simulated:
    """Difference quotients with common random numbers, each to a tenth of itself."""
    exacting = replace(settings, tolerance=_NEVER_NEGLIGIBLE)
    return runs.add(simulation.contrast(plan.plants, plan.weights, rows, exacting))


def _simulated_slopes(batch: Sequence[Question], runs: Runs, settings: Settings) -> tuple[Mapping[Row, Estimate], int]:
    """First to a tenth of each derivative, and then at the size that decides the most claims within the budget."""
    rows, variables = _rows(batch), Variables(batch[0].scenario)
    stencils = [plan for step in (STEP, STEP / 2) if (plan := stencil(variables, batch[0].wrt or "", step))]
    if len(stencils) < 2:
        return dict.fromkeys(rows, Estimate(None, note=_NO_STENCIL)), 0

    def play(settings: Settings) -> tuple[dict[Row, Estimate], Simulated]:
        coarse, fine = (simulated_quotients(each, rows, runs, settings) for each in stencils)
        return {row: _with_step_error(coarse.estimates[row], fine.estimates[row]) for row in rows}, fine

    estimates, run = play(replace(settings, max_events=min(settings.budget, CONTRAST_BUDGET)))
    pairs = [(each.claim, estimates[each.row]) for each in batch]
    growths = [_growth_to_settle(claim, each) for claim, each in pairs if judge(claim, each.figure()) == "inconclusive"]
    if growths and run.replications and not settings.replications:
        most = 0.8 * settings.budget / max(run.events, 1)
        growth = max(each if each <= most else min(most, _SECOND_LOOK) for each in growths)
        if growth > 1:
            estimates, run = play(replace(settings, replications=math.ceil(growth * run.replications)))
    return estimates, run.events
