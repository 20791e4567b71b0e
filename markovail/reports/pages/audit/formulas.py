"""The part of an audit's report on the formulas."""

from __future__ import annotations

from markovail.audit import phrases
from markovail.audit.results import Audit, FormulaCheck, Trial
from markovail.reports import digits, wording
from markovail.reports.document import Block, Cell, Code, Table


def title(formula: FormulaCheck) -> str:
    return f"{'Formula for' if formula.others or not formula.last_digit else 'Value of'} {formula.shown.row.measure}"


def outcome(formula: FormulaCheck) -> str:
    claimed, exact = _values(formula.shown)
    if formula.shown.verdict == "unchecked":
        return "there is no exact value to compare it with"
    if formula.shown.verdict == "differs" or not formula.others:
        return f"at the given parameters; claimed {claimed}, exact {exact}"
    found = f"at the given parameters ({exact}) and at {digits.count(len(formula.others), 'other setting')}"
    wrong = sum(trial.verdict == "differs" for trial in formula.others)
    return f"{found}; wrong at {wrong} of those" if wrong else found


def blocks(result: Audit) -> list[Block]:
    found: list[Block] = []
    for formula in result.formulas:
        rows = [_row(trial, result.scenario.time_unit) for trial in (formula.shown, *formula.others)]
        caption = "results.json has each setting in full" if formula.others else ""
        found.append(Code(" ".join(formula.text.split()), title(formula)))
        found.append(Table(("Parameters", "Measure", "Claimed", "Exact", "Verdict"), rows, caption))
    return found


def _row(trial: Trial, unit: str | None) -> tuple[str | Cell, ...]:
    setting = phrases.settings(trial.parameters) or "as given"
    return setting, wording.row_label(trial.row, unit), *_values(trial), wording.verdict_cell(trial.verdict)


def _values(trial: Trial) -> tuple[str, str]:
    def text(value: float | None, other: float | None) -> str:
        return digits.MISSING if value is None else phrases.apart(value, other if trial.verdict == "differs" else None)

    return text(trial.claimed, trial.exact), text(trial.exact, trial.claimed)
