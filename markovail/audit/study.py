"""The audit: a scenario's claims against its plant."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from functools import partial

from markovail import analytic, opening
from markovail.audit import formulas, model_check, models, phrases, tables
from markovail.audit.claims_table import ClaimsTable, read_claims_tables
from markovail.audit.equations import Checked, check_equations
from markovail.audit.formulas import Setting
from markovail.audit.judging import Claim
from markovail.audit.references import Question, References
from markovail.audit.results import Audit, EquationsCheck, Finding, FormulaCheck, TwinError
from markovail.audit.solution import curves
from markovail.audit.witness import witness
from markovail.errors import InputError, suggest
from markovail.figures import Solver
from markovail.model import MEASURES, Row, plain_name
from markovail.parametric.runs import Runs
from markovail.scenarios import Formula, Scenario
from markovail.simulation.settings import Settings

_NAME_EVENTS = "Say under events which of the tree's names are which of the plant's."
_WITNESS_BUDGET = 2e7  # the default events for each run that only gives a second opinion


def audit_claims(
    scenario: Scenario,
    measures: Iterable[str] | None,
    settings: Settings,
    *,
    max_states: int,
    precision: float,
    simulate: bool,
) -> Audit:
    """Check each of the scenario's claims, or those of the measures named.

    `precision` is the relative one to which a formula must be confirmed where the plant has no exact value.
    """
    # All the claims are read before any is solved, so that bad input is refused at once.
    named = opening.named_measures(measures)
    model = models.read_model(scenario.claims.model, scenario) if scenario.claims and scenario.claims.model else None
    events = model_check.events_of(model, scenario.plant) if model else None
    claimed, table = _claimed(scenario, named, model.measures if model else ())
    work = tables.batches(scenario, table) if table else []
    equations = scenario.claims.equations if scenario.claims else None
    written = check_equations(equations, scenario, max_states) if equations else None
    tried = [formulas.settings_of(formula, scenario, precision) for formula in claimed]
    questions = [question for each in tried for setting in each for question in setting.questions]
    questions += [question for batch in work for _, question in batch]

    solver = Solver(max_states, None if simulate else False)
    references = References(solver)
    assumed = _twin_questions(scenario, references, precision) if written and written.approximations else []
    modelled = models.questions_of(model, scenario, named, solver, precision) if model else []
    references.solve([*questions, *assumed, *modelled], settings)
    disputed = _disputed(tried, work, modelled, references)
    count = references.count_runs() + len(disputed) + bool(written and written.is_solvable)
    is_simulated = any(references[each].basis != "exact" for each in modelled)
    count += len(model_check.candidates(model, scenario.plant)) + 1 if model and is_simulated else 0
    runs = Runs(settings, count, _WITNESS_BUDGET) if simulate and count else None
    if runs:
        references.simulate(runs, dataclasses.replace(runs.each, max_events=max(settings.budget / count, 1)))
        references.witnesses = {question: witness(question, references, runs) for question in disputed}

    checks = [formulas.check_formula(*each, references) for each in zip(claimed, tried, strict=True)]
    printed = tables.check_tables(work, _faulty_sources(scenario, written, claimed, checks, references), references)
    solved = None
    if written:
        drawn = curves(scenario, written.solution(scenario), solver, runs) if written.is_solvable else None
        solved = dataclasses.replace(_with_costs(written.check, assumed, references), curves=drawn)

    spare = runs if is_simulated else None
    held = (
        model_check.check_model(model, scenario.plant, events, modelled, references, spare, precision)
        if model
        else None
    )
    findings = [
        *(solved.findings if solved else ()),
        *(held.findings if held else ()),
        *(check.finding for check in checks if check.finding),
        *(tables.table_finding(each) for each in printed if each.largest),
        *tables.contradictions(work),
    ]
    claims = [[question] for batch in work for _, question in batch]
    claims += [modelled] if held and held.verdict == "inconclusive" else []
    claims += [assumed] if solved and solved.verdict == "inconclusive" else []
    claims += [
        [question for setting in each for question in setting.questions]
        for each, check in zip(tried, checks, strict=True)
        if check.verdict == "inconclusive"
    ]
    return Audit(
        scenario,
        tuple(findings),
        solved,
        tuple(checks),
        tuple(printed),
        approximations=written.approximations if written else (),
        notes=(*(written.notes if written else ()), *(table.notes if table else ()), *(held.notes if held else ())),
        totals=runs.totals() if runs else None,
        remedy=references.remedy(claims, count if runs else 0)
        or (_NAME_EVENTS if held and held.is_partial and not held.findings else None),
        skipped=table.skipped if table else (),
        model=held,
    )


def _claimed(
    scenario: Scenario, named: Sequence[str], modelled: Iterable[str]
) -> tuple[list[Formula], ClaimsTable | None]:
    """The formulas and the printed figures of the measures asked for."""
    if (claims := scenario.claims) is None:
        raise InputError(
            "the scenario has no claims, so there is nothing to audit.",
            "Add claims: with equations, formulas, tables or a model. markovail export --to equations shows the form.",
            file=str(scenario.path or scenario.key),
        )
    for formula in claims.formulas:
        formulas.rows_claimed(formula, scenario)
    table = read_claims_tables(scenario) if claims.table_files else None
    claimed = {*modelled, *(formula.measure for formula in claims.formulas)}
    claimed |= {figure.row.measure for figure in (table.figures if table else ())}
    for name in named:
        if name not in claimed:
            cause = (
                f"no formula or printed figure is of {name}." if name in MEASURES else f"{name} is not a known measure."
            )
            raise InputError(cause, suggest(name, sorted(claimed)) if claimed else "Leave --measure out.")
    kept = set(named) or claimed
    if table:
        table = dataclasses.replace(table, figures=tuple(each for each in table.figures if each.row.measure in kept))
    return [formula for formula in claims.formulas if formula.measure in kept], table


def _twin_questions(scenario: Scenario, references: References, precision: float) -> list[Question]:
    """Markov equations claim the twin's figures for the plant. To check those says what the assumption costs."""
    rows = [Row("steady_availability"), Row("mttf"), opening.rows_of(scenario, ["availability"])[-1]]
    twins = zip(rows, references.twin_figures(scenario, rows), strict=True)
    return [Question(scenario, row, Claim(twin, precision=precision)) for row, twin in twins if twin is not None]


def _disputed(
    tried: Sequence[Sequence[Setting]],
    work: Sequence[tables.Batch],
    modelled: Sequence[Question],
    references: References,
) -> list[Question]:
    """Each formula's and each table's largest difference from a solved figure, for simulation to witness."""
    worst = [formulas.worst(each[0], references) for each in tried]
    worst += filter(None, (tables.largest(table, references) for table in tables.by_table(work).values()))
    worst += [each for each in modelled if references.verdict(each) == "differs"][:1]
    finite = (each for each in worst if each.claim.value is not None and references[each].value is not None)
    return [each for each in finite if references.verdict(each) == "differs"]


def _with_costs(check: EquationsCheck, assumed: Sequence[Question], references: References) -> EquationsCheck:
    """Equations that are right for the twin are still wrong for the plant, if they give other figures."""
    costs = [TwinError(each.row, references[each], each.claim.value, references.verdict(each)) for each in assumed]
    findings = check.findings
    if not findings and (cost := next((each for each in costs if each.verdict == "differs"), None)):
        given = f"{phrases.apart(cost.twin or 0.0, cost.plant.value)} for {phrases.quantity(cost.row)}"
        lead = f"The equations give {given}, but {phrases.truth(cost.plant, cost.twin)}."
        findings = (Finding("transition", lead, f"They are right for {phrases.TWIN}, and this plant is not Markov."),)
    return dataclasses.replace(check, findings=findings, markov_assumption=tuple(costs))


def _faulty_sources(
    scenario: Scenario,
    written: Checked | None,
    claimed: Sequence[Formula],
    checks: Sequence[FormulaCheck],
    references: References,
) -> dict[str, tables.FaultyClaim]:
    """What differs from the plant, and from which a table might have been computed."""
    sources: dict[str, tables.FaultyClaim] = {}
    if analytic.markov_twin(scenario.plant)[1]:
        sources[phrases.TWIN] = references.twin_figures
    if written and written.check.findings and written.is_solvable:
        sources["the equations as written"] = written.figures
    for formula, check in zip(claimed, checks, strict=True):
        if check.verdict == "differs" and not formulas.is_plain(formula.expression):
            name = f"the formula for {plain_name(formula.measure, capital=False)} (line {formula.line})"
            sources[name] = partial(_by_formula, formula)
    return sources


def _by_formula(formula: Formula, scenario: Scenario, rows: Sequence[Row]) -> list[float | None]:
    return [formulas.formula_value(formula, scenario, row) for row in rows]
