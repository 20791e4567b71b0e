"""The part of an audit's report on the formulas."""

from __future__ import annotations

from markovail.audit import phrases
from markovail.audit.results import Audit, FormulaCheck, Trial
from markovail.model import SHARES, plain_name
from markovail.reports import digits, wording
from markovail.reports.document import Block, Cell, Code
from markovail.reports.tables import table


def title(formula: FormulaCheck) -> str:
    kind = "Value of" if formula.is_number else "Formula for"
    return f"{kind} {plain_name(formula.shown.row.measure, capital=False)}"


def outcome(formula: FormulaCheck) -> str:
    shown = formula.shown
    if shown.plant.value is None and shown.plant.absence != "infinite":
        return "the plant has no figure to compare it with"
    plant = phrases.labelled(shown.plant, shown.claimed if shown.verdict == "differs" else None)
    if shown.verdict != "agrees" or not formula.others:
        return f"at the given parameters; claimed {_values(shown)[0]}, {plant}{_precision(formula)}"
    found = f"at the given parameters ({plant}) and at {digits.count(len(formula.others), 'other setting')}"
    for verdict, word in (("differs", "wrong"), ("inconclusive", "undecided")):
        if count := sum(trial.verdict == verdict for trial in formula.others):
            return f"{found}; {word} at {count} of those"
    return found + _precision(formula)


def _precision(formula: FormulaCheck) -> str:
    if formula.precision is None:
        return ""
    scale = (
        " of its distance from 1" if formula.shown.row.measure in SHARES and (formula.shown.claimed or 0) > 0.5 else ""
    )
    return f"; right to {percent(formula.precision)}{scale}"


def percent(share: float) -> str:
    return f"{100 * share:.2g}%" if share >= 1e-5 else f"a relative {digits.number(share, 1)}"


def blocks(result: Audit) -> list[Block]:
    found: list[Block] = []
    for formula in result.formulas:
        trials = (formula.shown, *formula.others)
        rows = [_row(trial, result.scenario.time_unit) for trial in trials]
        plant = phrases.heading(trial.plant for trial in trials)
        columns = ("Parameters", "Measure", "Claimed", plant, "Markov twin", "Verdict")
        caption = "results.json has each setting in full" if formula.others else ""
        found += [Code(" ".join(formula.text.split()), title(formula)), table(columns, rows, caption)]
    return found


def _row(trial: Trial, unit: str | None) -> tuple[str | Cell, ...]:
    setting = phrases.settings(trial.parameters) or "as given"
    twin = digits.MISSING if trial.twin is None else phrases.apart(trial.twin, None)
    return setting, wording.measure_cell(trial.row, unit), *_values(trial), twin, wording.verdict_cell(trial.verdict)


def _values(trial: Trial) -> tuple[str, str]:
    differs, plant = trial.verdict == "differs", trial.plant
    claimed = (
        digits.MISSING if trial.claimed is None else phrases.apart(trial.claimed, plant.value if differs else None)
    )
    return claimed, digits.MISSING if plant.value is None else phrases.value(plant, trial.claimed if differs else None)
