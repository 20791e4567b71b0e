"""Checks a claimed formula against the plant, at the given parameters and at others."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from markovail import opening
from markovail.analytic import ExactValue
from markovail.audit import phrases
from markovail.audit.elsewhere import other_scenarios
from markovail.audit.judging import judge
from markovail.audit.results import Finding, FormulaCheck, Trial
from markovail.audit.variants import is_plain, leeway, single_changes, value_of
from markovail.errors import InputError
from markovail.model import LONG_RUN, OVER_TIME, SHARES, Row, rows_for
from markovail.parametric.repeated import RepeatedSolver
from markovail.scenarios import Formula, Scenario
from markovail.scenarios import expressions as ex
from markovail.scenarios.expressions.evaluation import unknown_name

TIME = "t"
"""The name of time in a formula, unless a parameter has that name."""

TOLERANCE = 1e-7
"""Relative to the figure, or to its distance from 1 if it is a share near 1."""

_LONG_RUN_FLOOR, _OVER_TIME_FLOOR = 1e-14, 1e-10  # what rounding leaves of a share


class _Point(NamedTuple):
    changed: Mapping[str, float]
    scenario: Scenario
    row: Row
    exact: ExactValue


def formula_value(formula: Formula, scenario: Scenario, row: Row) -> float | None:
    """What the formula says of this row; None if it says nothing."""
    if row.measure != formula.measure or (formula.time not in (None, row.time)):
        return None
    return value_of(formula.expression, _values(scenario, row))


def rows_claimed(formula: Formula, scenario: Scenario) -> tuple[Row, ...]:
    """The rows that the formula speaks of. A formula in t is compared at each of the scenario's times."""
    known = [*scenario.parameters, TIME] if formula.measure in OVER_TIME else list(scenario.parameters)
    try:
        if unknown := [name for name in ex.names(formula.expression) if name not in known]:
            raise unknown_name(unknown[0], known)
        if formula.time is not None:
            return rows_for(scenario.plant, [formula.time], [formula.measure])
        rows = opening.rows_of(scenario, [formula.measure])
    except InputError as error:
        raise InputError(error.cause, error.remedy, error.key or formula.key) from None
    if formula.measure in OVER_TIME and (TIME not in ex.names(formula.expression) or TIME in scenario.parameters):
        other = " For the long run, write steady_availability." if "availability" in formula.measure else ""
        raise InputError(
            f"{formula.measure} needs a time.", f"Add time: ..., or use {TIME} in the formula.{other}", formula.key
        )
    return rows


def check_formula(formula: Formula, scenario: Scenario, solver: RepeatedSolver) -> FormulaCheck:
    rows, named = rows_claimed(formula, scenario), set(ex.names(formula.expression)) & scenario.parameters.keys()
    points = [
        _Point(changed, other, row, exact)
        for changed, other in [({}, scenario), *(other_scenarios(scenario, named) if named else ())]
        for row, exact in solver.solve(other.plant, rows).values.items()
    ]
    trials = [_trial(formula.expression, point, rounded=not named) for point in points]
    shown, *others = (max(trials[at : at + len(rows)], key=_badness) for at in range(0, len(trials), len(rows)))
    allowed = 0.0 if named else leeway(formula.expression, _values(scenario, shown.row))
    if all(trial.verdict != "differs" for trial in (shown, *others)):
        return FormulaCheck(formula.text, shown, tuple(others), allowed, shown.verdict)
    lead, details = _describe(formula, shown, others, points[rows.index(shown.row)].exact)
    cause = next(_causes(formula, points, solver), "")
    finding = Finding("formula", lead, " ".join(filter(None, (details, cause))), formula.line)
    return FormulaCheck(formula.text, shown, tuple(others), allowed, "differs", finding)


def _values(scenario: Scenario, row: Row) -> Mapping[str, float]:
    return scenario.parameters if row.time is None else {TIME: row.time, **scenario.parameters}


def _trial(expression: ex.Expression, point: _Point, *, rounded: bool) -> Trial:
    values, exact = _values(point.scenario, point.row), point.exact
    claimed = value_of(expression, values)
    size = abs(exact.value or 0) if exact.complement is None else min(exact.value or 0, exact.complement)
    floor = (_LONG_RUN_FLOOR if point.row.time is None else _OVER_TIME_FLOOR) * (point.row.measure in SHARES)
    allowed = TOLERANCE * (exact.turnover or size) + floor
    if rounded:
        digits = leeway(expression, values)
        allowed = digits if is_plain(expression) else allowed + digits
    return Trial(point.row, point.changed, claimed, exact.value, judge(claimed, exact, allowed))


def _badness(trial: Trial) -> tuple[bool, bool, float]:
    gap = 0.0 if trial.claimed is None or trial.exact is None else abs(trial.claimed - trial.exact)
    return trial.verdict == "differs", trial.verdict == "unchecked", gap


def _describe(formula: Formula, shown: Trial, others: Sequence[Trial], exact: ExactValue) -> tuple[str, str]:
    what = phrases.quantity(shown.row)
    if is_plain(formula.expression):
        return f"{what} is claimed to be {formula.text}, but {_truth(shown)}.", exact.note or ""
    if shown.verdict == "differs":
        return f"The formula for {what} {_claim(shown)}, but {_truth(shown)}.", exact.note or ""
    worst = max(others, key=_badness)
    lead = f"The formula for {formula.measure} holds at the given parameters, but not at others."
    return lead, f"For {phrases.quantity(worst.row, None, worst.parameters)} it {_claim(worst)}, but {_truth(worst)}."


def _claim(trial: Trial) -> str:
    return "has no value" if trial.claimed is None else f"gives {phrases.apart(trial.claimed, trial.exact)}"


def _truth(trial: Trial) -> str:
    if trial.exact is None:
        return "the plant has no finite value"
    return f"the exact value is {phrases.apart(trial.exact, trial.claimed)}"


def _causes(formula: Formula, points: Sequence[_Point], solver: RepeatedSolver) -> Iterator[str]:
    """Explanations that hold at every point that was tried."""
    rounded = not any(point.changed for point in points)

    def holds(expression: ex.Expression, at: Sequence[_Point]) -> bool:
        return all(_trial(expression, point, rounded=rounded).verdict == "agrees" for point in at)

    if not rounded:
        for change, expression in single_changes(formula.expression, list(points[0].scenario.parameters)):
            if holds(expression, points):
                yield f"With {change}, it would be right."
    for measure in LONG_RUN if formula.measure in LONG_RUN else ("availability", "mean_availability", "reliability"):
        instead = []
        for point in points:
            row = Row(measure, point.row.time)
            instead.append(point._replace(row=row, exact=solver.solve(point.scenario.plant, [row]).values[row]))
            if not holds(formula.expression, instead[-1:]):
                break
        else:
            yield f"It matches the plant's {measure}."
