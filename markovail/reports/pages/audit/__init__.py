"""The report of an audit: what is wrong and where, and then each claim beside the plant."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from markovail.audit import Audit, Finding
from markovail.audit.judging import Verdict
from markovail.model import plain_name
from markovail.reports import answer, digits, method, wording
from markovail.reports.document import (
    Attachment,
    Block,
    Bullets,
    Cell,
    Document,
    Facts,
    KeyFigure,
    Notice,
    Section,
    Table,
)
from markovail.reports.pages.audit import equations, formulas, model, tables
from markovail.results.prose import listed
from markovail.studies.answer import Answer

_WORDS: dict[Verdict, str] = {"differs": "wrong", "inconclusive": "undecided", "agrees": "right"}
_MOST_IN_SUMMARY = 12  # findings of the equations


def page(result: Audit) -> Document:
    corrected = result.equations.corrected if result.equations else ""
    document = Document(
        title="Audit",
        headline=_headline(result),
        tone=wording.VERDICT_TONES[result.verdict],
        summary=list(_summary(result)),
        sections=[
            Section("How the equations were read", equations.as_read(result), terminal=True),
            Section("Equations", equations.blocks(result)),
            Section("The model", model.blocks(result.model, result.scenario.time_unit), terminal=True),
            Section("How the events were matched", model.names(result.model)),
            Section("Formulas", formulas.blocks(result)),
            Section("Printed tables", tables.overview(result), terminal=True),
            Section("Figures that differ", tables.differing(result), terminal=True),
            Section("Each printed figure", tables.details(result)),
            Section("Simulation", _simulation(result)),
        ],
        attachments=[Attachment("corrected-equations.yaml", corrected)] if corrected else [],
    )
    if result.equations and result.equations.alone and result.equations.findings:
        return document  # faulty equations with no plant have no figures to open with
    verdict = KeyFigure("Verdict", result.verdict.capitalize(), "of the claims", wording.VERDICT_TONES[result.verdict])
    return answer.opened(document, Answer(result.scenario, {}, math.inf if result.totals else 0), verdict)


def _headline(result: Audit) -> str:
    if result.verdict == "inconclusive":
        return f"Inconclusive. Nothing differs, but {_undecided(result)}"
    right = _right_claims(result)
    if result.verdict == "agrees":
        return f"Agrees. {right}"
    first = result.findings[0]
    if first.kind in ("leak", "transition"):
        doubt = " There is doubt about what the states mean." * bool(result.equations and result.equations.doubt)
        return f"Differs. {first.lead}{doubt}"
    if first.kind in ("model", "cut_set"):
        return f"Differs. {first.lead}"
    claimed = dict.fromkeys(each.shown.row.measure for each in result.formulas if each.verdict == "differs")
    wrong = [f"the claimed {plain_name(measure, capital=False)}" for measure in claimed]
    if differing := sum(table.count("differs") for table in result.tables):
        wrong.append(f"{differing:,} of {digits.count(len(result.figures), 'printed figure')}")
    sentence = f"{listed(wrong)} {'differ' if len(wrong) > 1 or differing > 1 else 'differs'} from the plant."
    if not differing and len(wrong) <= 1:
        sentence = first.lead
    return " ".join(filter(None, ("Differs.", right, sentence[0].upper() + sentence[1:])))


def _right_claims(result: Audit) -> str:
    """A sentence on the kinds of claim in which nothing differs."""
    right, aside = [], ""
    if result.equations and result.equations.verdict == "agrees":
        if result.equations.alone:
            aside = "The equations do not leak."
        elif result.equations.markov_assumption:
            aside = "The equations are right for the plant's Markov twin, whose figures are within the tolerance."
        else:
            right.append("the equations")
    if result.formulas and all(formula.verdict == "agrees" for formula in result.formulas):
        right.append("the formula" if len(result.formulas) == 1 else "the formulas")
    if (figures := result.figures) and all(figure.verdict == "agrees" for figure in figures):
        right.append("the printed figure" if len(figures) == 1 else f"all {len(figures):,} printed figures")
    if (held := result.model) and held.verdict == "agrees":
        sets = " has the plant's minimal cut sets, and" * (held.cut_sets is not None)
        aside = (
            f"{aside} The {held.noun}{sets} gives the plant's figures to {formulas.percent(held.precision)}.".strip()
        )
    if not right:
        return aside
    verb = "is" if right in (["the formula"], ["the printed figure"]) else "are"
    reached = max((each.precision or 0 for each in result.formulas if each.verdict == "agrees"), default=0)
    precision = f", to {formulas.percent(reached)}" if reached and any("formula" in each for each in right) else ""
    return f"{listed(right).capitalize()} {verb} right{precision}. {aside}".strip()


def _undecided(result: Audit) -> str:
    return f"{digits.count(result.undecided, 'claim')} could not be decided. {result.remedy}"


def _claims(result: Audit) -> Iterator[tuple[str, Cell, str]]:
    if check := result.equations:
        whose = "Markov twin's" if check.markov_assumption else "plant's"
        how = "for leaks and signs only" if check.alone else f"term by term against the {whose} {check.plant_states:,}"
        found = f"; {digits.count(len(check.findings), 'finding')}" * bool(check.findings)
        yield (
            "Equations",
            wording.verdict_cell(check.verdict),
            f"{digits.count(len(check.meanings), 'state')}, {how}{found}",
        )
    if held := result.model:
        yield f"The {held.noun} {held.file}", wording.verdict_cell(held.verdict), model.outcome(held)
    for formula in result.formulas:
        yield formulas.title(formula), wording.verdict_cell(formula.verdict), formulas.outcome(formula)
    if counts := Counter(each.verdict for each in result.figures):
        verdicts = [verdict for verdict in _WORDS if counts[verdict]]
        parts = [f"{counts[verdict]:,} {_WORDS[verdict]}" for verdict in verdicts]
        parts += [f"{len(result.skipped):,} skipped"] * bool(result.skipped)
        yield "Printed figures", wording.verdict_cell(verdicts[0]), f"at their printed digits: {listed(parts)}"


def _summary(result: Audit) -> Iterator[Block]:
    in_equations = result.equations.findings if result.equations else ()
    messages = wording.first_of(
        [*map(_located, in_equations)], _MOST_IN_SUMMARY, "{} more in the report, under Equations."
    )
    # Each table's own finding is a line of the overview.
    others = [finding for finding in result.findings[len(in_equations) :] if finding.table is None]
    messages += filter(None, (_located(each, is_headline=each is result.findings[0]) for each in others))
    messages += tables.causes(result)
    if result.remedy and result.verdict == "differs":
        messages.append(_undecided(result))
    if messages:
        yield Bullets(messages)
    yield Table(("Claim", "Verdict", "Compared"), list(_claims(result)))
    if result.equations and result.equations.doubt:
        yield Notice(result.equations.doubt)
    if result.approximations:
        lead = "This plant is not Markov, so the terms of the equations are compared with its Markov twin, in which:"
        yield Notice(lead, result.approximations[:_MOST_IN_SUMMARY], "neutral")
    yield from equations.assumption(result)
    if result.notes:
        yield Notice("Notes", result.notes, "neutral")


def _located(finding: Finding, *, is_headline: bool = False) -> str:
    if finding.kind in ("model", "cut_set"):
        return finding.detail if is_headline else finding.message
    if finding.line is None or finding.kind == "table":
        return finding.message
    return f"Line {finding.line}{f' of {Path(finding.file).name}' if finding.file else ''}: {finding.message}"


def _simulation(result: Audit) -> list[Block]:
    role = "It plays out each unit's failures and repairs, and uses neither the chain nor the claims."
    return [Facts([("Role", role), *method.totals_facts(result.totals)])] if result.totals else []
