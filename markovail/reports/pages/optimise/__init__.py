"""The report of `optimise`: the best setting, how much it matters, and what confirms it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from markovail.reports import answer, bases, digits, method, wording
from markovail.reports import variants as variants
from markovail.reports.document import Block, Bullets, Cell, Document, Notice, Paragraph, Section, Table, Tone
from markovail.reports.pages.optimise import figures, phrases
from markovail.reports.plant import assumptions_section, plant_section
from markovail.reports.tables import Entry as Entry
from markovail.reports.tables import Lines, table
from markovail.reports.tables import Written as Written
from markovail.results.prose import listed
from markovail.studies.optimise.candidates import NEAR, line_through

if TYPE_CHECKING:
    from markovail.studies.optimise import Candidate, Optimum

_MOST_LISTED = 12  # candidates in the summary
_MOST_TIED = 5
_SOLVED = (
    "Every combination of listed values was solved.",
    "Each continuous range was scanned, and the best points of the scan were refined with SciPy's optimisers. A peak "
    "that is narrower than a twentieth of its range could be missed.",
)
_SIMULATED = (
    "The candidates were simulated with common random numbers. Those that the leader did not clearly beat were then "
    "compared with it in pairs, on fresh ones. A continuous range was tried on a grid, made finer around the leader."
)


def page(result: Optimum) -> Document:
    chosen, check = result.answer.scenario, result.confirmation
    findings = list(_findings(result))
    document = Document(
        title="Optimisation",
        headline=_headline(result),
        tone=_tone(result),
        summary=[
            *([Bullets(findings)] if findings else []),
            *_unsolved(result),
            *_comparison(result),
            *bases.remarks(result.choice.figures.values()),
            *method.remarks(result.work),
        ],
        sections=[
            Section("Along each parameter", figures.curves(result)),
            Section("Trade-offs", figures.trade_offs(result)),
            Section("Confirmation by an independent simulation", _confirmation(result), terminal=True),
            Section("Every candidate", [_table(result, result.candidates, folded=True)]),
            plant_section(chosen, "The plant at this setting"),
            assumptions_section(chosen),
            Section("Method", _method(result)),
        ],
    )
    verdict = answer.verdict_figure(check.verdict, check.tolerance) if check else None
    return answer.opened(document, result.answer, verdict, f"At the {'best' if result.best else 'nearest'} setting")


def _tone(result: Optimum) -> Tone:
    if result.best is None and result.verdict != "differs":
        return "warning"
    return wording.VERDICT_TONES[result.verdict] if result.verdict else "neutral"


def _headline(result: Optimum) -> str:
    problem, choice = result.problem, result.choice
    where, aim = phrases.setting(result, choice), phrases.target_label(result, problem.objective)
    if result.best is None:
        broken = [each.target for each in problem.constraints if choice.slack(each) < 0] or problem.rows
        found = [f"{phrases.target_label(result, t)} is {phrases.figure(result, choice, t)}" for t in broken]
        surely = "is shown to meet" if choice.least_slack(problem, hopeful=True) >= 0 or result.tied else "meets"
        limits = listed([phrases.limit_text(result, each) for each in problem.constraints])
        return f"No setting in these ranges {surely} {limits}. The nearest is {where}, where {listed(found)}."
    value, extreme = phrases.figure(result, choice, problem.objective), "highest" if problem.direction > 0 else "lowest"
    limits = f" that meets the constraint{'s' * (len(problem.constraints) > 1)}" if problem.constraints else ""
    if problem.names == (problem.objective,):
        text = f"The {extreme} {aim}{limits} is {phrases.with_unit(result, aim, choice.parameters[aim])}."
    else:
        text = f"The best setting{limits} is {where}, where {aim} is {value}."
    doubts = {"differs": " But an independent simulation differs.", "inconclusive": " It is not yet confirmed."}
    return text + doubts.get(result.verdict or "", "")


def _findings(result: Optimum) -> Iterator[str]:
    yield from _resolution(result) if result.work.totals and result.best else ()
    yield from _flatness(result)
    for name, end in result.at_end.items():
        value = result.choice.parameters[name]
        if name in result.near and result.near[name] == result.problem.ends(name) and name in result.problem.spans:
            continue
        beyond = f"If it can go {end}er, widen the range."
        yield f"{name} is at the {end} end of its range, {phrases.with_unit(result, name, value)}. {beyond}"
    if not result.at_end and any(len(set(result.problem.ends(name))) > 1 for name in result.problem.names):
        yield f"It lies inside the range{'s' * (len(result.problem.names) > 1)}, not at an end."
    for each in result.binding:
        figure = phrases.figure(result, result.choice, each.target)
        yield f"The constraint {phrases.limit_text(result, each)} keeps out better settings. Here it is {figure}."
    if result.best and result.problem.constraints and not result.binding:
        yield "No constraint alone keeps out a better setting."
    yield from _ties(result)


def _flatness(result: Optimum) -> Iterator[str]:
    problem, best = result.problem, result.choice.reading(result.problem.objective)
    aim = phrases.target_label(result, problem.objective, flipped=best.complement is not None and best.complement < 0.5)
    within, feasible = f"within {digits.percent(NEAR)} of its best", "feasible " * bool(problem.constraints)
    if forgone := result.choice.forgone(problem):
        amount, share = digits.number(NEAR * forgone, 2), digits.percent(NEAR)
        within = f"within {amount} of its best ({share} of the lost revenue and upkeep)"
    sharp = []
    for name, (low, high) in result.near.items():
        if len(set(problem.ends(name))) == 1:
            continue
        if (low, high) == problem.ends(name):
            yield f"{name} hardly matters: over its whole range, {aim} stays {within}."
        elif low < high:
            places = max(3, 2 + math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))))
            span = f"from {digits.number(low, places)} to {digits.number(high, places)}"
            yield f"For {name} {span}, {aim} stays {within}{', and the setting stays feasible' * bool(feasible)}."
        else:
            sharp.append(name)
    if sharp:
        yield f"No other {feasible}value of {listed(sharp)} that was tried keeps {aim} {within}."


def _resolution(result: Optimum) -> Iterator[str]:
    """A search by simulation finds a continuous parameter only to within its nearest candidates that are worse."""
    level = [each.parameters for each in (result.choice, *result.tied)]
    for name, span in result.problem.spans.items():
        line = line_through(result.choice, name, result.candidates)
        good = [each.parameters[name] for each in line if each.parameters in level]
        low = max((each.parameters[name] for each in line if each.parameters[name] < min(good)), default=span.low)
        high = min((each.parameters[name] for each in line if each.parameters[name] > max(good)), default=span.high)
        ends = " and ".join(phrases.value_text(result, name, end) for end in (low, high))
        yield f"If the curve has one peak, simulation places the best {name} between {ends}."


def _ties(result: Optimum) -> Iterator[str]:
    settings = [phrases.setting(result, each) for each in result.tied]
    if not settings:
        if result.best and result.work.totals and len(result.candidates) > 1:
            yield "Simulation tells it apart from every other candidate that was tried."
        return
    named = "; ".join(wording.first_of(settings, _MOST_TIED, "and {} more"))
    if result.best is None:
        yield f"These may be feasible too: {named}. A smaller --tolerance would narrow their intervals."
    elif result.work.totals:
        yield f"Simulation cannot tell it from: {named}. A smaller --tolerance, with more --max-events, may."
    else:
        yield f"As good, to the precision of the figures: {named}."


def _unsolved(result: Optimum) -> list[Block]:
    """The candidates that could not be judged, under each reason."""
    reasons: dict[str, list[str]] = {}
    for each in result.candidates:
        if lacking := [target for target in result.problem.targets if not each.has([target])]:
            why = each.note or each.figure_record(lacking[0]).get("note") or "There is no figure."
            reasons.setdefault(why, []).append(phrases.setting(result, each))
    items = [f"{why} ({'; '.join(own[:3])}{'; …' * (len(own) > 3)})" for why, own in list(reasons.items())[:4]]
    count = digits.count(sum(map(len, reasons.values())), "candidate")
    return [Notice(f"{count} of {len(result.candidates):,} could not be judged:", items)] if items else []


def _comparison(result: Optimum) -> list[Block]:
    """The best at each value of one listed parameter, or else the choice beside the scenario as it stands."""
    problem = result.problem
    listed_names = [name for name, values in problem.choices.items() if len(values) > 1]
    if len(listed_names) == 1 and len(problem.choices[listed_names[0]]) <= _MOST_LISTED:
        shown = figures.profile(result, listed_names[0])
    else:
        shown = [result.choice]
    if result.current and all(each.parameters != result.current.parameters for each in shown):
        shown.append(result.current)
    return [_table(result, shown)]


def _table(result: Optimum, candidates: Sequence[Candidate], folded: bool = False) -> Table:
    problem = result.problem
    targets = [each for each in problem.targets if each not in problem.names]
    lines: Lines = [
        (
            *(phrases.value_text(result, name, value) for name, value in each.parameters.items()),
            *map(each.reading, targets),
            _standing(result, each),
        )
        for each in candidates
    ]
    columns = [phrases.heading(result, each) for each in (*problem.names, *targets)] + [Cell("Standing")]
    return table(columns, lines, f"Candidates ({len(candidates):,})" * folded, folded=folded)


def _standing(result: Optimum, candidate: Candidate) -> Cell:
    problem, own = result.problem, candidate.parameters
    stands = result.current is not None and own == result.current.parameters
    tone: Tone = "neutral"
    if own == result.choice.parameters:
        word, tone = ("best", "good") if result.best else ("nearest", "warning")
    elif not candidate.has(problem.targets):
        word = "no figure"
    elif not candidate.is_feasible(problem):
        word = "may be feasible" if candidate.least_slack(problem, hopeful=True) >= 0 else "not feasible"
    else:
        word = "tied" if any(own == each.parameters for each in result.tied) else ""
    return Cell("; ".join(filter(None, (word, "the scenario's own" * stands))), tone)


def _confirmation(result: Optimum) -> list[Block]:
    if (found := result.confirmation) is None:
        return []
    lines: list[list[str | Cell]] = [
        [
            phrases.heading(result, row),
            digits.figure(result.choice.reading(row)),
            digits.figure(estimate.figure()),
            wording.within_text(found.within[row]) if found.within else "",
            wording.verdict_cell(found.verdicts[row]),
        ]
        for row, estimate in found.estimates.items()
    ]
    return [Paragraph(found.sentence), table(("Measure", "In the search", "Simulated", "Within", "Verdict"), lines)]


def _method(result: Optimum) -> list[Block]:
    problem = result.problem
    blocks: list[Block] = []
    steps = [text for text, used in zip(_SOLVED, (problem.choices, problem.spans), strict=True) if used]
    text = f"{digits.count(len(result.candidates), 'candidate')} in all. "
    if result.work.totals:
        blocks += [Paragraph(text + _SIMULATED), method.of_study(result.work)]
    else:
        blocks.append(Paragraph(text + " ".join(steps)))
    if result.confirmation:
        return [*blocks, Paragraph("The confirmation:"), *method.of_plant(None, result.confirmation.simulated)]
    return blocks
