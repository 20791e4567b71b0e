"""Simulate until each exact figure is confirmed or refuted, and give the verdict."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from markovail import simulation
from markovail.analytic.results import Exact
from markovail.model import Figure, Plant, Row
from markovail.model.kinds import kinds_of
from markovail.simulation.results import Estimate
from markovail.simulation.settings import Settings
from markovail.validation.advice import advice_for
from markovail.validation.comparison import compare, goal_for
from markovail.validation.kinds import compare_kinds
from markovail.validation.results import Judgement, Verdict
from markovail.validation.sentence import Wording

_GRAVEST_FIRST: tuple[Verdict, ...] = ("differs", "inconclusive", "agrees")


def judge(
    plant: Plant,
    exact: Exact,
    settings: Settings,
    *,
    twin: Mapping[Row, Figure] | None = None,
    time_unit: str | None = None,
    interim: Callable[[Mapping[Row, Estimate]], None] | None = None,
) -> Judgement:
    """Hold the plant, simulated, against the exact figures. The run takes the gravest of its rows' verdicts.

    The `twin`'s figures and the `time_unit` are for the sentence. `interim` is shown the estimates so far, before each
    round.
    """
    goal = goal_for(exact.values, settings.tolerance)
    # A figure that is not finite cannot be played to, so only the description can confirm it.
    rows = [row for row, each in exact.values.items() if each.absence in (None, "out_of_reach")]
    if any(row not in goal.targets or goal.targets[row].is_loose for row in rows):  # then no run can agree
        settings = settings.for_figures()
    simulated = simulation.run(plant, rows, settings, goal, interim=interim)
    deduced = simulation.deduce(plant, [row for row in exact.values if row not in simulated.estimates])
    estimates = {**deduced, **simulated.estimates}
    found = tuple(compare(row, each, estimates.get(row, Estimate(None)), goal) for row, each in exact.values.items())
    verdicts = {each.verdict for each in found}
    verdict: Verdict = next((each for each in _GRAVEST_FIRST if each in verdicts), "inconclusive")
    kinds = compare_kinds(plant, exact.values, simulated.frequencies)
    advice = advice_for(found, simulated, settings) if verdict == "inconclusive" else None
    names, tolerance = kinds_of(plant), settings.tolerance
    wording = Wording(found, exact.values, twin or {}, simulated, kinds, names, tolerance, time_unit, bool(advice))
    return Judgement(verdict, wording.finding(verdict), found, simulated, kinds, advice)
