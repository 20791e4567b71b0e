"""The audit: a scenario's claims against its plant."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from functools import partial

from markovail import analytic, opening
from markovail.audit import tables
from markovail.audit.claims_table import ClaimsTable, read_claims_table
from markovail.audit.contradictions import contradictions
from markovail.audit.curves import curves
from markovail.audit.equations import Checked, check_equations
from markovail.audit.formulas import check_formula, formula_value, rows_claimed
from markovail.audit.results import Audit, FormulaCheck, TableCheck
from markovail.audit.variants import is_plain
from markovail.audit.witness import BUDGET, Dispute, call_witness, testimony
from markovail.errors import InputError, suggest
from markovail.model import MEASURES, Row
from markovail.parametric.repeated import RepeatedSolver
from markovail.parametric.runs import Runs
from markovail.scenarios import Formula, Scenario
from markovail.simulation.settings import Settings


def audit_claims(
    scenario: Scenario, measures: Iterable[str] | None, settings: Settings, max_states: int, *, simulate: bool
) -> Audit:
    """Check each of the scenario's claims, or those of the measures named."""
    solver = RepeatedSolver(max_states)
    # All the claims are read before any is solved, so that bad input is refused at once.
    formulas, table = _claimed(scenario, measures)
    work = tables.batches(scenario, table) if table else []
    equations = scenario.claims.equations if scenario.claims else None
    written = check_equations(equations, scenario, max_states) if equations else None
    checks = [check_formula(formula, scenario, solver) for formula in formulas]
    printed = tables.check_tables(work, _faulty_sources(written, formulas, checks), solver, settings)

    count = sum(map(bool, [*map(partial(_formula_dispute, scenario), checks), *(each.largest for each in printed)]))
    count += bool(written and written.is_solvable)
    runs = Runs(settings, count, BUDGET) if simulate and count else None
    if runs:
        checks = [_witnessed_formula(check, scenario, runs, solver) for check in checks]
        printed = [_witnessed_table(each, scenario, runs, solver) for each in printed]
    solved = written.check if written else None
    if written and written.is_solvable:
        solved = dataclasses.replace(written.check, curves=curves(scenario, written.solution(scenario), solver, runs))

    findings = [
        *(solved.findings if solved else ()),
        *(check.finding for check in checks if check.finding),
        *(tables.table_finding(each, testimony(each.largest.witness)) for each in printed if each.largest),
        *contradictions(work),
    ]
    approximations = written.approximations if written else analytic.approximations(scenario.plant)
    notes = (*(written.notes if written else ()), *(table.notes if table else ()))
    totals = runs.totals() if runs else None
    return Audit(scenario, tuple(findings), solved, tuple(checks), tuple(printed), approximations, notes, totals)


def _claimed(scenario: Scenario, measures: Iterable[str] | None) -> tuple[list[Formula], ClaimsTable | None]:
    """The formulas and the printed figures of the measures asked for."""
    if (claims := scenario.claims) is None:
        raise InputError(
            "the scenario has no claims, so there is nothing to audit.",
            "Add claims: with equations, formulas or tables. markovail export --to equations shows the form.",
            file=str(scenario.path or scenario.key),
        )
    for formula in claims.formulas:
        rows_claimed(formula, scenario)
    if claims.tables and not claims.tables.is_file():
        remedy = "Give its name relative to the scenario's folder."
        raise InputError(f"there is no file {claims.tables}.", remedy, ("claims", "tables"))
    table = read_claims_table(claims.tables, scenario.parameters, scenario.time_unit) if claims.tables else None
    named = opening.named_measures(measures)
    claimed = {formula.measure for formula in claims.formulas}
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


def _faulty_sources(
    written: Checked | None, formulas: Sequence[Formula], checks: Sequence[FormulaCheck]
) -> dict[str, tables.FaultyClaim]:
    """The claims that differ from the plant, and from which a table might have been computed."""
    sources: dict[str, tables.FaultyClaim] = {}
    if written and written.check.findings and written.is_solvable:
        sources["the equations as written"] = written.figures
    for formula, check in zip(formulas, checks, strict=True):
        if check.verdict == "differs" and not is_plain(formula.expression):
            sources[f"the formula for {formula.measure} (line {formula.line})"] = partial(_by_formula, formula)
    return sources


def _by_formula(formula: Formula, scenario: Scenario, rows: Sequence[Row]) -> list[float | None]:
    return [formula_value(formula, scenario, row) for row in rows]


def _formula_dispute(scenario: Scenario, check: FormulaCheck) -> Dispute | None:
    row, _, claimed, exact, verdict = check.shown
    if verdict != "differs" or claimed is None or exact is None:
        return None
    return Dispute(scenario, row, None, claimed, check.last_digit, exact)


def _witnessed_formula(check: FormulaCheck, scenario: Scenario, runs: Runs, solver: RepeatedSolver) -> FormulaCheck:
    if (dispute := _formula_dispute(scenario, check)) is None or check.finding is None:
        return check
    witness = call_witness(dispute, runs, solver)
    finding = dataclasses.replace(check.finding, detail=f"{check.finding.detail} {testimony(witness)}".strip())
    return dataclasses.replace(check, witness=witness, finding=finding)


def _witnessed_table(table: TableCheck, scenario: Scenario, runs: Runs, solver: RepeatedSolver) -> TableCheck:
    if (largest := table.largest) is None or largest.exact is None:
        return table
    printed = largest.printed
    varied = scenario.with_parameters(printed.parameters)
    dispute = Dispute(varied, printed.row, printed.wrt, printed.value, printed.last_digit, largest.exact)
    witnessed = dataclasses.replace(largest, witness=call_witness(dispute, runs, solver))
    return TableCheck(table.label, tuple(witnessed if each is largest else each for each in table.figures), witnessed)
