"""The report of `solve`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from markovail.model import Figure, plain_name
from markovail.reports import answer, bases, charts, digits, method, tables, wording
from markovail.reports.diagrams.states import states_section
from markovail.reports.document import (
    Attachment,
    Block,
    Chart,
    Code,
    Document,
    Notice,
    Paragraph,
    Section,
    Sheet,
    Table,
)
from markovail.reports.pages.solve_methods import method_finding, method_sections
from markovail.reports.periods import periods_section
from markovail.reports.plant import assumptions_section, plant_section
from markovail.reports.plot import Plot
from markovail.reports.spreadsheet import csv_text
from markovail.reports.text import shortened
from markovail.reports.uncertainty import uncertainty_sections
from markovail.results.prose import listed
from markovail.studies.solve.states import UNASKED_CHAIN
from markovail.validation.advice import advice_for

if TYPE_CHECKING:
    from markovail.studies.solve import Solution
    from markovail.studies.solve.states import StateProbabilities

_WAYS = {"exact": "exactly", "bounded": "within bounds", "fitted": "with fitted laws", "simulated": "by simulation"}
_MOST_TIMES = 24
_TWIN_MARK = r"_{\mathrm{twin}}"
_CURVES_FROM = 4  # times
_MOST_STATE_CURVES = 6
_MOST_STATES_IN_TERMINAL = 16


def page(result: Solution) -> Document:
    scenario, figures, unit = result.scenario, result.figures.values, result.scenario.time_unit
    timed = wording.from_the_start(figures)
    has_one_time = len({row.time for row in timed}) == 1
    listed_rows = [*(row for row in figures if row.time is None), *timed * has_one_time]
    curves = charts.over_time(scenario, figures, twin=result.twin.values)
    over_time = [*curves, *tables.over_time(figures, unit, _MOST_TIMES)]
    document = Document(
        title="Solution",
        headline=_headline(result),
        tone="warning" if result.approximations or result.exit_status else "neutral",
        summary=[
            *wording.twin_notice(result.approximations),
            *_shortfall(result),
            *method_finding(result),
            *tables.listing(figures, listed_rows, unit, None if result.approximations else result.twin.values),
            *bases.twin_comparison(figures, result.twin, unit),
            *bases.remarks(figures.values()),
            *wording.note_list({row: each.note for row, each in figures.items()}, unit),
            *method.idle_remark(result.work),
        ],
        sections=[
            periods_section(scenario, figures),
            answer.causes_section(result.answer),
            Section("Over time", over_time, terminal=True),
            *method_sections(result),
            Section("Formulas", _formulas(result), terminal=True),
            *uncertainty_sections(scenario, result.uncertainty),
            plant_section(scenario),
            assumptions_section(scenario),
            *_state_sections(result),
            states_section(result.graph),
            Section("Method", method.of_plant(result.figures, result.figures.simulated)),
        ],
        attachments=_attachments(result),
        sheets=_sheets(result),
    )
    return answer.opened(document, result.answer, of=answer.NOT_THE_TWIN if result.approximations else "")


def _headline(result: Solution) -> str:
    """How it was solved, and the leading figures that the answer does not give."""
    figures = result.figures.values
    if result.exit_status:
        return "None of these figures could be worked out."
    if result.approximations:
        opening = "These are the figures of the Markov twin, not of the plant"
    else:
        names = bases.names_of(figures.values())
        ways = listed(["in part " * (len(names) > 1) + _WAYS[name] for name in names])
        opening = {"": "No figure has a finite value", _WAYS["simulated"]: "Simulated"}.get(ways, f"Solved {ways}")
    if because := result.figures.simulated_because:
        opening += f", because {because[0]}"
    if lacking := sum(each.absence == "out_of_reach" for each in figures.values()):
        opening += f", but {lacking:,} of the {len(figures):,} figures could not be worked out"
    last = [rows[-1] for rows in wording.by_measure(figures).values()]
    return " ".join([f"{opening}.", *answer.leading(result.answer, last)])


def _shortfall(result: Solution) -> list[Block]:
    run, settings = result.figures.simulated, result.work.settings
    if not (run and run.shortfall and settings):
        return []
    spent = replace(settings, max_events=settings.max_events or max(run.events, 1))  # solve has a budget of its own
    return method.shortfall(run, advice_for((), run, spent))


def _formulas(result: Solution) -> list[Block]:
    blocks: list[Block] = [
        Code("\n".join(each.lines)) if each.text else Paragraph(f"{plain_name(each.measure)}: {each.note}")
        for each in result.formulas
    ]
    if any(each.basis == "twin" for each in result.formulas):
        blocks.insert(0, Notice("These formulas are the Markov twin's. The plant itself has no chain to give its own."))
    if blocks and not result.scenario.parameters:
        blocks.append(Paragraph("The scenario names no parameters, so its formulas are plain numbers."))
    if zeros := [name for name, value in result.scenario.parameters.items() if blocks and value == 0]:
        blocks.append(Notice("A transition with a rate of 0 is left out, so the formulas take these to be 0:", zeros))
    return blocks


def _state_sections(result: Solution) -> list[Section]:
    title, found = "Each state's probability", result.state_probabilities
    if found is None:
        hint = f"For a chain of more than {UNASKED_CHAIN:,} states, --states N lists the N likeliest."
        return [Section(title, [Paragraph(hint)] if result.figures.states > UNASKED_CHAIN else [])]
    unit = result.scenario.time_unit
    blocks: list[Block] = []
    title += " in the Markov twin" * bool(found.approximations)
    if len(found.listed) < found.size:
        blocks.append(Paragraph(f"The {len(found.listed):,} likeliest of {found.size:,} states."))
    short = len(found.listed) <= _MOST_STATES_IN_TERMINAL and found.approximations == result.approximations
    blocks += [_state_table(found, unit, folded=len(found.listed) > 40), *_state_curves(found, unit)]
    return [Section(title, blocks, terminal=short)]


def _state_table(found: StateProbabilities, unit: str | None, folded: bool) -> Table:
    last = [f"At {digits.duration(found.times[-1], unit)}"] if found.times else []
    rows = [
        (
            str(each.state),
            shortened(each.label, 120),
            "down" if not each.up else "up" if each.capacity > 1 - 1e-9 else f"up at {each.capacity:.0%}",
            *(_chance(chance) for chance in (*each.over_time[-1:], each.long_run)),
        )
        for each in found.listed
    ]
    caption = "states.csv has every time." if len(found.times) > 1 else ""
    return Table(("State", "Meaning", "Plant", *last, "Long run"), rows, "States" if folded else caption, folded)


def _chance(chance: float) -> str:
    return f"{chance:.6f}" if 1e-4 <= chance <= 1 - 1e-4 else digits.share(chance, digits=3)


def _state_curves(found: StateProbabilities, unit: str | None) -> list[Chart]:
    if len(found.times) < _CURVES_FROM or found.size < 2:
        return []
    others = sorted((each for each in found.listed if each.state), key=lambda each: -max(each.over_time))
    series = {
        f"{each.state}: {each.label}": dict(zip(found.times, map(Figure, each.over_time), strict=True))
        for each in others[:_MOST_STATE_CURVES]
    }
    caption = "The likeliest states besides the initial one."
    drawn = Plot(charts.lines(series), charts.time_axis(unit), title="Probability")
    return [Chart("state-probabilities", caption, drawn)] if series else []


def _state_lines(found: StateProbabilities) -> list[tuple[object, ...]]:
    return [(each.state, each.label, each.up, each.capacity, each.long_run, *each.over_time) for each in found.listed]


def _sheets(result: Solution) -> list[Sheet]:
    if (found := result.state_probabilities) is None:
        return []
    times = (f"Chance at {digits.duration(time, result.scenario.time_unit, 9)}" for time in found.times)
    return [Sheet("States", ("State", "Meaning", "Up", "Capacity", "Long-run chance", *times), _state_lines(found))]


def _attachments(result: Solution) -> list[Attachment]:
    attachments = []
    if found := result.state_probabilities:
        columns = ("state", "label", "up", "capacity", "long_run", *map(repr, found.times))
        attachments.append(Attachment("states.csv", csv_text(columns, _state_lines(found))))
    names = {"steady_availability": r"A(\infty)", "mttf": r"\mathrm{MTTF}"}
    if lines := [
        f"\\[ {names[each.measure]}{_TWIN_MARK * (each.basis == 'twin')} = {each.latex} \\]\n"
        for each in result.formulas
        if each.latex
    ]:
        attachments.append(Attachment("formulas.tex", "".join(lines)))
    return attachments
