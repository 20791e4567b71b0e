"""The chosen plant, simulated on random numbers that had no part in choosing it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from markovail import simulation
from markovail.figures import are_apart
from markovail.results import records
from markovail.results.result import Record, gravest, present
from markovail.studies.differences import reseeded
from markovail.studies.optimise.candidates import Candidate
from markovail.studies.optimise.problem import Problem

if TYPE_CHECKING:
    from collections.abc import Mapping

    from markovail.figures import Solver
    from markovail.model import Row
    from markovail.simulation import Settings, Simulated
    from markovail.validation.results import Verdict


@dataclass(frozen=True)
class Confirmation:
    verdict: Verdict
    sentence: str
    simulated: Simulated
    estimates: Mapping[Row, simulation.Estimate]
    verdicts: Mapping[Row, Verdict]
    tolerance: float
    within: Mapping[Row, float] = field(default_factory=dict)  # as in `validate`, if the search was solved

    def record(self) -> Record:
        results = [
            {**records.row_record(row), **records.estimate_record(each), **present(verdict=self.verdicts[row])}
            for row, each in self.estimates.items()
        ]
        run = records.simulation_record(self.simulated)
        return {"verdict": self.verdict, "sentence": self.sentence, **run, "results": results}


def confirm_solved(
    choice: Candidate, problem: Problem, solver: Solver, settings: Settings, unit: str | None
) -> Confirmation:
    """By the equivalence test of `validate`."""
    from markovail.validation import judge

    assert choice.plant
    exact = solver.solve(choice.plant, problem.rows)
    found = judge(choice.plant, exact, settings, time_unit=unit)
    estimates = {each.row: each.estimate for each in found.comparisons}
    verdicts = {each.row: each.verdict for each in found.comparisons}
    within = {each.row: each.within for each in found.comparisons}
    return Confirmation(found.verdict, found.sentence, found.simulated, estimates, verdicts, settings.tolerance, within)


def confirm_simulated(choice: Candidate, problem: Problem, settings: Settings) -> Confirmation:
    """The best of many noisy estimates is too good on average, and a fresh one is not."""
    assert choice.plant
    run = simulation.estimate(choice.plant, problem.rows, reseeded(settings, 2))
    again = replace(choice, figures={row: each.figure() for row, each in run.estimates.items()})
    verdicts: dict[Row, Verdict] = {}
    for row in problem.rows:
        first, second = choice.reading(row), again.reading(row)
        limits = [each for each in problem.constraints if each.target == row and choice.slack(each) >= 0]
        if second.value is None or first.value is None:
            verdicts[row] = "inconclusive"
        elif are_apart(first, second) or any(again.slack(each, hopeful=True) < 0 for each in limits):
            verdicts[row] = "differs"
        else:
            verdicts[row] = "inconclusive" if row in run.shortfall else "agrees"
    verdict = gravest(verdicts.values()) or "inconclusive"
    names = ", ".join(dict.fromkeys(row.measure for row, own in verdicts.items() if own == verdict))
    sentence = {
        "agrees": "Agrees. A fresh simulation gives the same figures as the search, within their intervals.",
        "differs": f"Differs. A fresh simulation does not bear out the search's {names}.",
        "inconclusive": f"Inconclusive. A fresh simulation could not settle {names}; raise --max-events.",
    }[verdict]
    return Confirmation(verdict, sentence, run, run.estimates, verdicts, settings.tolerance)
