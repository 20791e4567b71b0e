"""The report of `depart`: which assumption matters, and by how much."""

from __future__ import annotations

from collections import Counter

from markovail.model import Figure, Row, plain_name
from markovail.reports import answer, charts, digits, method, plot, wording
from markovail.reports.document import (
    Attachment,
    Block,
    Bullets,
    Cell,
    Chart,
    Document,
    Notice,
    Paragraph,
    Section,
    Table,
    Tone,
)
from markovail.reports.plant import assumptions_section, plant_section
from markovail.reports.plot import Area, Plot
from markovail.reports.tables import Written, table
from markovail.results.prose import listed
from markovail.scenarios import dump
from markovail.studies.depart.catalogue import DEPARTURES
from markovail.studies.depart.laws import never_varied
from markovail.studies.depart.results import HORIZONS, Departed, Departures, Horizon, Outcome, outcome_of
from markovail.studies.depart.sentences import HORIZON_WORDS, subject_of

_OUTCOMES: dict[Outcome, Cell] = {
    "holds": Cell("holds", "good"),
    "does_not_hold": Cell("does not hold", "bad"),
    "inconclusive": Cell("cannot tell", "warning"),
}


def page(result: Departures) -> Document:
    headline, tone = _headline(result)
    document = Document(
        title="Departures from the Markov assumptions",
        headline=headline,
        tone=tone,
        summary=wording.twin_notice(result.markov.approximations, "As asked, the figures departed from"),
        sections=[
            *(_ranking(result, horizon) for horizon in HORIZONS),
            Section("Each departure", _sentences(result), terminal=True),
            Section("Not tried", _not_tried(result), terminal=True),
            plant_section(result.scenario),
            assumptions_section(result.scenario),
            Section("Method", _method(result)),
        ],
        attachments=[
            Attachment(f"{each.scenario.key}.yaml", dump(each.scenario)) for each in result.departures if each.scenario
        ],
    )
    of = answer.NOT_THE_TWIN if result.markov.approximations else "Before any departure"
    return answer.opened(document, result.answer, of=of)


def _flag(departed: Departed) -> str:
    """As --departure takes it."""
    return departed.name if departed.size is None else f"{departed.name}={departed.size:g}"


def _headline(result: Departures) -> tuple[str, Tone]:
    if all(each.value is None for each in result.markov.values.values()):
        return "The plant's own figures could not be worked out, so there is nothing to depart from.", "warning"
    if not result.departures:
        return "No departure applies to this plant.", "neutral"
    sentences: list[str] = []
    for horizon in filter(result.ranked, HORIZONS):
        ranked, subject = result.ranked(horizon), "it" if sentences else subject_of(result.is_markov)
        outcomes = Counter(each.findings[horizon].outcome for each in ranked)
        sentences.append(f"{HORIZON_WORDS[horizon].capitalize()}, {_tally(subject, outcomes)}.")
        if outcomes["does_not_hold"] and len(ranked) > 1 and len(sentences) == 1:
            sentences.append(f"It moves most with: {ranked[0].title}.")
    return " ".join(sentences), _OUTCOMES[outcome_of(e for each in result.departures for e in each.effects)].tone


def _tally(subject: str, outcomes: Counter[Outcome]) -> str:
    total, unsure = digits.count(outcomes.total(), "departure"), outcomes["inconclusive"]
    if unsure == outcomes.total():
        return f"whether {subject} holds cannot be told ({total})"
    return f"{subject} holds under {outcomes['holds'] or 'none'} of {total}" + f" ({unsure} cannot be told)" * bool(
        unsure
    )


def _sentences(result: Departures) -> list[Block]:
    untried: dict[str | None, list[str]] = {}
    for each in result.departures:
        if each.scenario is None:
            untried.setdefault(each.unreached, []).append(each.title)
    items = [each.sentence for each in result.departures if each.scenario]
    items += [f"{'; '.join(titles)}: cannot tell, since {reason}." for reason, titles in untried.items()]
    blocks: list[Block] = [Bullets(items)] if items else []
    tried = [each for each in result.departures if not each.unreached]
    if unsure := [each for each in tried if any(found.outcome == "inconclusive" for found in each.findings.values())]:
        text = (
            f"For {listed([_flag(each) for each in unsure])}, an interval lies partly outside the margin. "
            "To settle it, run that --departure alone, which gives it the whole budget, or raise --max-events."
        )
        notes = (effect.change.note for each in unsure for effect in each.effects)
        blocks.append(Notice(text, list(dict.fromkeys(filter(None, notes)))[:3]))
    return blocks


def _not_tried(result: Departures) -> list[Block]:
    titles: dict[str, list[str]] = {}
    for name, reason in result.not_applicable.items():
        titles.setdefault(reason, []).append(DEPARTURES[name].title if name in DEPARTURES else name)
    items = [f"{'; '.join(own)}: {reason}." for reason, own in titles.items()]
    if kept := never_varied(result.scenario.plant):
        items.append(f"No departure changes the exponential {listed(kept)}.")
    return [Bullets(items)] if items else []


def _ranking(result: Departures, horizon: Horizon) -> Section:
    title, unit = HORIZON_WORDS[horizon].capitalize(), result.scenario.time_unit
    ranked = result.ranked(horizon)
    if not (tried := [each for each in ranked if each.scenario]):
        return Section(title, [])
    effects = [each.findings[horizon].largest for each in ranked]
    rows = list({effect.row.measure: effect.row for effect in ranked[0].findings[horizon].effects}.values())
    lines = [
        (
            Cell(each.title, key=_flag(each)),
            wording.series_name(effect.row) if len(rows) > 1 else "",
            _without_range(effect.becomes) if horizon == "long_run" else "",
            wording.time_text(effect.row) if each.scenario else "",
            Written(digits.change(effect.change), effect.change),
            digits.number(effect.margin, 2) if each.scenario else digits.MISSING,
            _OUTCOMES[effect.outcome],
        )
        for each, effect in zip(ranked, effects, strict=True)
    ]
    columns = ("Departure", "Measure", "Becomes", wording.time_label(unit), "Change", "Margin", "The figure")
    figures = [*_forest(tried, horizon), *(_curves(tried, unit) if horizon == "transient" else [])]
    return Section(
        title, [Paragraph(_baseline(result, rows)), table(columns, lines, cards=True), *figures], terminal=True
    )


def _without_range(figure: Figure) -> str:
    """Its range is that of the change, which stands beside it."""
    is_plain = digits.has_range(figure) and figure.size > 1e-7
    return digits.rounded(figure.value, figure.error) if is_plain else digits.figure(figure)


def _baseline(result: Departures, rows: list[Row]) -> str:
    unit, rule = result.scenario.time_unit, "A figure holds if the whole range of its change is within the margin."
    if rows[0].time is not None:
        names = listed([wording.series_name(row, capital=False) for row in rows])
        return f"The change in {names}, at the time when each departure matters most."
    each = [f"{wording.row_label(row)} {wording.with_unit(result.markov.values[row], row, unit)}" for row in rows]
    return f"The {'Markov model' if result.is_markov else 'scenario'} gives {listed(each)}. {rule}"


def _forest(ranked: list[Departed], horizon: Horizon) -> list[Chart]:
    effects = [(each.title, each.findings[horizon].largest) for each in ranked]
    lines = [(title, e.change.times(1 / e.margin), _OUTCOMES[e.outcome]) for title, e in effects if e.margin]
    caption = f"The change {HORIZON_WORDS[horizon]}, with its range. Within the shaded band the figure holds."
    return [charts.in_margins(horizon.replace("_", "-"), caption, lines)] if lines else []


def _curves(ranked: list[Departed], unit: str | None) -> list[Chart]:
    measure = ranked[0].findings["transient"].largest.row.measure
    effects = {
        each.title: [e for e in each.findings["transient"].effects if e.row.measure == measure] for each in ranked
    }
    series = {title: {e.row.time or 0.0: e.change for e in own} for title, own in effects.items()}
    if len(top := effects[ranked[0].title]) < 2:
        return []
    margins = [(effect.row.time or 0.0, effect.margin or 0.0) for effect in top]
    band = Area([*margins, *((time, -margin) for time, margin in reversed(margins))], plot.MARGIN)
    name = plain_name(measure, capital=False)
    drawn = Plot([band, *charts.lines(series)], charts.time_axis(unit), title=f"Change in {name}")
    return [Chart("changes", f"The change in {name} over time. The shaded band is the margin.", drawn)]


def _method(result: Departures) -> list[Block]:
    if not any(each.scenario for each in result.departures):
        return []
    text = (
        "Each departure relaxes one assumption and keeps every mean. A figure holds if the whole interval of "
        f"the change lies within the margin, which is {digits.percent(result.tolerance)} of the figure's size; for "
        "an availability near 1, that scale is the unavailability."
    )
    rows = [
        (each.title, "; ".join(dict.fromkeys(effect.method for effect in each.effects)), f"{each.scenario.key}.yaml")
        for each in result.departures
        if each.scenario
    ]
    return [
        Paragraph(text),
        Table(("Departure", "Method", "Scenario file, beside this report"), rows),
        method.of_study(result.work),
    ]
