"""The report of an audit: what is wrong and where, and then each claim beside the plant."""

from __future__ import annotations

from collections.abc import Iterator

from markovail.audit import Audit, phrases
from markovail.reports import digits, wording
from markovail.reports.document import Attachment, Block, Bullets, Cell, Document, Facts, Notice, Section, Table
from markovail.reports.pages.audit import equations, formulas, tables
from markovail.reports.simulation import engine_facts
from markovail.results.prose import listed

_MOST_IN_SUMMARY = 12  # findings of the equations


def page(result: Audit) -> Document:
    corrected = result.equations.corrected if result.equations else ""
    return Document(
        title="Audit",
        headline=_headline(result),
        tone=wording.VERDICT_TONES[result.verdict],
        summary=list(_summary(result)),
        sections=[
            Section("Equations", equations.blocks(result)),
            Section("Formulas", formulas.blocks(result)),
            Section("Printed tables", tables.overview(result), terminal=True),
            Section("Each printed figure", tables.details(result)),
            Section("Simulation", _simulation(result)),
        ],
        attachments=[Attachment("corrected-equations.yaml", corrected)] if corrected else [],
    )


def _headline(result: Audit) -> str:
    if result.verdict == "inconclusive":
        if result.remedy is None:
            return "Inconclusive. Nothing differs, but some claims have no exact value to be compared with."
        return f"Inconclusive. Nothing differs, but {_undecided(result)}"
    right = _right_claims(result)
    if result.verdict == "agrees":
        return f"Agrees. {right}{_assumption_cost(result)}"
    first = result.findings[0]
    if first.kind in ("leak", "transition"):
        return f"Differs. {first.lead}"
    wrong = [f"the claimed {each.shown.row.measure}" for each in result.formulas if each.verdict == "differs"]
    if differing := sum(table.count("differs") for table in result.tables):
        wrong.append(f"{differing:,} of {digits.count(len(result.figures), 'printed figure')}")
    sentence = f"{listed(wrong)} {'differ' if len(wrong) > 1 or differing > 1 else 'differs'} from the plant."
    if not differing and len(wrong) <= 1:
        sentence = first.lead
    elif sentence.startswith("the"):
        sentence = "T" + sentence[1:]
    return " ".join(filter(None, ("Differs.", right, sentence)))


def _right_claims(result: Audit) -> str:
    """A sentence on the kinds of claim in which nothing differs."""
    right, of_twin = [], ""
    if result.equations and not result.equations.findings:
        if result.equations.alone:
            of_twin = "The equations do not leak."
        elif result.equations.markov_assumption:
            of_twin = "The equations are right for the plant's Markov twin."
        else:
            right.append("the equations")
    if result.formulas and all(formula.verdict == "agrees" for formula in result.formulas):
        right.append("the formula" if len(result.formulas) == 1 else "the formulas")
    if (figures := result.figures) and all(figure.verdict == "agrees" for figure in figures):
        right.append("the printed figure" if len(figures) == 1 else f"all {len(figures):,} printed figures")
    if not right:
        return of_twin
    verb = "is" if right in (["the formula"], ["the printed figure"]) else "are"
    reached = max((each.precision or 0 for each in result.formulas if each.verdict == "agrees"), default=0)
    precision = f", to {formulas.percent(reached)}" if reached and any("formula" in each for each in right) else ""
    return f"{listed(right).capitalize()} {verb} right{precision}. {of_twin}".strip()


def _undecided(result: Audit) -> str:
    count = sum(each.verdict == "inconclusive" for each in result.formulas)
    count += sum(table.count("inconclusive") for table in result.tables)
    return f"{digits.count(count, 'claim')} could not be decided. {result.remedy}"


def _assumption_cost(result: Audit) -> str:
    costs = result.equations.markov_assumption if result.equations else ()
    if (cost := next((each for each in costs if each.verdict == "differs"), None)) is None:
        return ""
    return (
        f" That twin gives {phrases.apart(cost.plant.twin or 0.0, None)} for {phrases.quantity(cost.row)}, but "
        f"{phrases.truth(cost.plant, cost.plant.twin)}."
    )


def _twin_notice(result: Audit) -> Iterator[Block]:
    if result.approximations:
        lead = "This plant is not Markov. Figures are judged against the plant itself, never its twin, in which:"
        if result.equations:
            lead = "This plant is not Markov, so the equations are compared with its Markov twin, in which:"
        yield Notice(lead, result.approximations[:_MOST_IN_SUMMARY], "neutral")


def _summary(result: Audit) -> Iterator[Block]:
    in_equations = result.equations.findings if result.equations else ()
    messages = [_located(finding.message, finding.line) for finding in in_equations[:_MOST_IN_SUMMARY]]
    if rest := len(in_equations) - len(messages):
        messages.append(f"{digits.count(rest, 'more finding')} in the report, under Equations.")
    for finding in result.findings[len(in_equations) :]:
        if finding.table is None:  # each table's own finding is a line of the overview
            messages.append(_located(finding.message, finding.line if finding.kind == "formula" else None))
    messages += tables.causes(result)
    if result.remedy and result.verdict == "differs":
        messages.append(_undecided(result))
    if messages:
        yield Bullets(messages)
    yield Table(("Claim", "Verdict", "Compared"), list(_claims(result)))
    yield from _twin_notice(result)
    yield from equations.assumption(result)
    if result.notes:
        yield Notice("Notes", result.notes, "neutral")


def _located(message: str, line: int | None) -> str:
    return message if line is None else f"Line {line}: {message}"


def _claims(result: Audit) -> Iterator[tuple[str, Cell, str]]:
    if check := result.equations:
        whose = "Markov twin's" if check.markov_assumption else "plant's"
        found = f"term by term, {digits.count(len(check.meanings), 'state')} against the {whose} {check.plant_states:,}"
        if check.alone:
            found = f"{digits.count(len(check.meanings), 'state')}, for leaks and signs only"
        if check.findings:
            found += f"; {digits.count(len(check.findings), 'finding')}"
        yield "Equations", wording.verdict_cell("differs" if check.findings else "agrees"), found
    for formula in result.formulas:
        yield formulas.title(formula), wording.verdict_cell(formula.verdict), formulas.outcome(formula)
    if result.tables:
        counts = {
            each: sum(table.count(each) for table in result.tables)
            for each in ("differs", "inconclusive", "unchecked", "agrees")
        }
        found = f"at their printed digits; {tables.tally(counts['differs'], len(result.figures))}"
        if counts["inconclusive"]:
            found += f"; {counts['inconclusive']:,} undecided"
        if counts["unchecked"]:
            found += f"; {counts['unchecked']:,} with no exact value"
        if result.skipped:
            found += f"; {len(result.skipped):,} skipped"
        yield "Printed tables", wording.verdict_cell(next(each for each in counts if counts[each])), found


def _simulation(result: Audit) -> list[Block]:
    if (totals := result.totals) is None:
        return []
    facts = [
        ("Role", "It plays out each unit's failures and repairs, and uses neither the chain nor the claims."),
        ("Size", f"{digits.count(totals.runs, 'run')}, {digits.count(totals.events, 'event')} in all"),
        *engine_facts(totals),
    ]
    return [Facts(facts)]
