"""How every report opens: what a manager asks of a plant, and the sections that back it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from markovail.model import Row, plain_name
from markovail.reports import bases, charts, digits, losses, safety, wording
from markovail.reports.document import Document, KeyFigure, Notice, Paragraph, Section
from markovail.reports.periods import EENS, LOLE
from markovail.results.prose import listed
from markovail.studies.answer import HOURS_A_YEAR, year_of
from markovail.studies.losses import is_vague, summed
from markovail.studies.safety import ASKED_BY

if TYPE_CHECKING:
    from markovail.model import Figure
    from markovail.studies.answer import Answer

AS_IT_STANDS = "The plant as it stands"
NOT_THE_TWIN = "The plant itself, not its Markov twin"

_FEW = 2  # rows
_CLOSE = 0.005  # the error within which a share needs no "about"
_UNSETTLED = "a short simulation did not settle it"
_MTTF = Row("mttf")
_RULE = "Each moment of downtime is split equally among the subsystems that are down then."
_PLANNED = (
    "A stop that begins with a shutdown is planned. It costs availability and production, but is no failure: the "
    "expected failures, the reliability and the mean times to and between failures leave it out."
)
_UNITS = (("h", 1.0), ("min", 60.0), ("s", 3600.0))  # to an hour


def opened(document: Document, answer: Answer, verdict: KeyFigure | None = None, of: str = "") -> Document:
    """The document, led by any safety figures, the long run of production or availability, the verdict and the cause.

    `of` says which plant these are of, where the study is about others too.
    """
    first = safety.key_figures(answer)
    leads = [each for each in key_figures(answer) if not any(each.figure is own.figure for own in first)]
    usual = [*leads, verdict or _not_checked(answer), *([] if answer.leads else main_cause(answer))]
    if _is_of_production(answer) and answer.losses:
        document = replace(document, record=answer.losses.record(answer.yearly_demand))
    planned = [Paragraph(_PLANNED, aside=True)] if answer.scenario.plant.shutdowns else []
    summary = [*safety.notices(answer), *map(Notice, answer.notes), *_rough(answer), *document.summary, *planned]
    return replace(document, answer=[*first, *usual], answer_of=of, summary=summary)


def _rough(answer: Answer) -> list[Notice]:
    if not (rows := answer.rough):
        return []
    names = listed([wording.row_label(row, answer.scenario.time_unit) for row in rows])
    flags = " ".join(f"--measure {row.measure}" for row in rows)
    return [Notice(f"Only roughly known, from a short simulation: {names}. For more, run markovail solve {flags}.")]


def key_figures(answer: Answer) -> list[KeyFigure]:
    """What the scenario says it is about; or else its production, its availability or its life."""
    if answer.leads:
        return [tile(answer, *lead) for lead in answer.leads.items()]
    if _is_of_production(answer):
        return _production(answer)
    return _long_run(answer) if answer.is_repaired else _life(answer)


def main_cause(answer: Answer) -> list[KeyFigure]:
    """Of the lost production or the downtime. A plant that is never repaired has neither."""
    if _is_of_production(answer):
        return [_main_loss(answer)]
    return [_main_stop(answer)] if answer.is_repaired else []


def _is_of_production(answer: Answer) -> bool:
    return answer.is_about_production and bool(answer.throughput.high)


def verdict_figure(verdict: str, tolerance: float, remark: str = "") -> KeyFigure:
    """A verdict with its tolerance. The `remark` follows that."""
    remarks = "; ".join(filter(None, (f"tolerance {digits.percent(tolerance)}", remark)))
    return KeyFigure("Verdict", verdict.capitalize(), remarks, wording.VERDICT_TONES[verdict])


def leading(answer: Answer, rows: Sequence[Row]) -> list[str]:
    """For a headline: the few rows that were asked for, or else the mean throughput or the time to first failure,
    unless the report opens with them."""
    figures, unit = answer.figures, answer.scenario.time_unit
    known = [row for row in rows if figures[row].value is not None and row.since is None]
    if len(known) > _FEW:
        usual = "throughput" if answer.is_about_production else "mttf"
        known = [row for row in known if row.measure == usual] or known[:_FEW]
        if answer.is_about_production and not answer.scenario.times:  # a time that nobody chose would only mislead
            known = [row for row in known if row.time is None]
    given = {"steady_availability" if answer.is_repaired else "mttf", *(ASKED_BY[each.name] for each in answer.safety)}
    given = set() if answer.leads else given
    given |= {"steady_throughput"} if answer.is_about_production else set()
    said = (row for row in known if not (row.measure in given or row in answer.leads) or figures[row].basis == "twin")
    return [f"{plain_name(row, unit)} is {wording.with_unit(figures[row], row, unit)}." for row in said]


def causes_section(answer: Answer) -> Section:
    """Where production is lost; or else a bar for each subsystem's share of the downtime."""
    if answer.is_about_production:
        return losses.losses_section(answer)
    title, shares = "What causes the downtime", answer.causes
    if len(shares) < 2 or any(map(is_vague, shares.values())):
        return Section(title, [])
    caption = f"Shares of the long-run downtime, {bases.name_of(shares.values())}."
    rule = [] if answer.scenario.plant.chain else [Paragraph(_RULE)]
    return Section(title, [*rule, charts.share_bars("downtime", caption, shares, "downtime")])


def _not_checked(answer: Answer) -> KeyFigure:
    """A simulation cannot confirm itself, so validate is advised only where something is solved."""
    known = [each for each in answer.figures.values() if each.value is not None]
    is_unsolved = known and all(each.basis == "simulation" and each.cause for each in known)
    return KeyFigure(
        "Verdict", "Not checked", "no solution to check against" if is_unsolved else "run markovail validate"
    )


def _long_run(answer: Answer) -> list[KeyFigure]:
    up, hours = answer.availability, answer.yearly_downtime
    if up.value is None or hours.value is None:
        return [KeyFigure("Long-run availability", "Not known", _why_not(answer, up))]
    if not up.high:
        return [KeyFigure("Long-run availability", "0", "in the end it stays down"), tile(answer, _MTTF, answer.mttf)]
    days = f"{digits.number(hours.value / 24, 3)} days" if hours.value >= 48 else "on average"
    return [_share("Long-run availability", up, "up {} of the time"), _length("Downtime a year", hours, days)]


def _share(label: str, share: Figure, in_percent: str) -> KeyFigure:
    is_plain = (share.complement or 0) > 1e-7 and share.error < share.size
    remark = bases.NAMES[share.basis] + f"; {in_percent.format(digits.percent(share.value))}" * bool(is_plain)
    return KeyFigure(label, digits.figure(share, 4), remark, figure=share)


def _production(answer: Answer) -> list[KeyFigure]:
    flow, (time, amount) = answer.throughput, answer.yearly_shortfall
    available, *down = _long_run(answer)
    if flow.value is None:
        return [KeyFigure("Long-run throughput", "Not known", _why_not(answer, flow)), available]
    basis, unit = bases.NAMES[flow.basis], answer.scenario.time_unit or "h"
    of_amount = losses.yearly_unit(answer)
    if answer.scenario.plant.up_when == "demand_met":
        year = f"a year of {digits.duration(year_of(answer.scenario), unit)}"
        return [
            KeyFigure(
                LOLE, f"{digits.figure(time, 4)} {unit}", f"short of the demand in {year}", figure=time, unit=unit
            ),
            KeyFigure(EENS, digits.figure(amount, 4), f"{of_amount} a year; {basis}", figure=amount, unit=of_amount),
            available,
        ]
    lost = _length("Production lost a year", flow.flipped.times(HOURS_A_YEAR), "of full production")
    if answer.scenario.plant.demand is not None:
        remark = f"{of_amount}; as much as is asked for in {lost.value}"
        lost = KeyFigure(lost.label, digits.figure(amount, 4), remark, figure=amount, unit=of_amount)
    if down and answer.availability.high:
        available = replace(available, remark=f"{bases.NAMES[answer.availability.basis]}; down {down[0].value} a year")
    return [_share("Long-run throughput", flow, "{} of the demand is delivered"), lost, available]


def _main_loss(answer: Answer) -> KeyFigure:
    if answer.throughput.complement == 0 and not answer.throughput.error:
        return KeyFigure("Main cause", "None", "in the long run nothing is lost")
    if not (leaders := answer.losses.leaders if answer.losses else []):
        return KeyFigure("Main cause", "Not known", _why_not(answer, answer.throughput))
    names = [f"state “{each.name}”" if each.kind == "state" else each.name for each in leaders]
    found = _cause(names, leaders[0].share, "lost production")
    causes = answer.losses.causes if answer.losses and not answer.losses.is_vague else ()
    if causes and causes[0].share.value and causes[0] not in leaders:
        share = _in_words(causes[0].share)
        return replace(found, remark=f"{found.remark}; of the equipment, {causes[0].name} with {share}")
    planned = (
        [each.share for each in answer.losses.apart if each.kind == "shutdown"] if answer.losses and causes else []
    )
    if planned and (together := summed(planned)).low > leaders[0].share.high:
        return replace(found, remark=f"{found.remark}; the shutdowns together have {_in_words(together)}")
    return found


def _why_not(answer: Answer, availability: Figure) -> str:
    if availability.value is None and Row("steady_availability") in answer.figures and availability.note:
        return "see the note below"
    if answer.may_simulate:
        return _UNSETTLED
    return "it would take more simulation than was allowed"


def _life(answer: Answer) -> list[KeyFigure]:
    own = [row for row, each in answer.figures.items() if row.measure == "reliability" and each.basis != "twin"]
    return [
        tile(answer, _MTTF, answer.mttf),
        *(tile(answer, row, answer.figures[row]) for row in own[-1:] if answer.scenario.times),
        KeyFigure("Long-run availability", "None", "nothing is repaired"),
    ]


def tile(answer: Answer, row: Row, figure: Figure) -> KeyFigure:
    unit = answer.scenario.time_unit
    text, basis = wording.with_unit(figure, row, unit, 4), "".join(bases.names_of([figure]))
    return KeyFigure(
        plain_name(row, unit), text, basis, figure=figure, unit=wording.unit_suffix(row.measure, unit).strip()
    )


def _length(label: str, hours: Figure, remark: str) -> KeyFigure:
    unit, factor = unit_for(hours.value)
    length = hours.times(factor)
    return KeyFigure(label, f"{digits.figure(length, 3)} {unit}", remark, figure=length, unit=unit)


def unit_for(hours: float | None) -> tuple[str, float]:
    """The longest unit in which so many hours are 1 or more, and how many of it make an hour."""
    return next((each for each in _UNITS if not 0 < (hours or 0) * each[1] < 1), _UNITS[-1])


def _main_stop(answer: Answer) -> KeyFigure:
    if answer.availability.complement == 0 and not answer.availability.error:
        return KeyFigure("Main cause", "None", "in the long run it is never down")
    if not (leaders := answer.main_causes):
        return KeyFigure("Main cause", "Not known", _why_not(answer, answer.availability))
    if len(answer.scenario.plant.subsystems) == 1 and not answer.scenario.plant.chain:
        return KeyFigure("Main cause", leaders[0], "the only subsystem")
    names = [f"state “{name}”" for name in leaders] if answer.scenario.plant.chain else leaders
    return _cause(names, answer.causes[leaders[0]], "downtime")


def _cause(leaders: list[str], top: Figure, whole: str) -> KeyFigure:
    """`top` is the share of the first of the `leaders`, which either tie or cannot be told apart."""
    if is_vague(top):
        return KeyFigure("Main cause", "Not known", _UNSETTLED)
    share = f"{_in_words(top)} of the {whole}"
    if len(leaders) == 1:
        return KeyFigure("Main cause", leaders[0], share)
    if top.error <= _CLOSE:
        return KeyFigure("Main cause", listed(leaders, 3), f"{share} each")
    remark = f"their ranges overlap; {leaders[0]} has {_in_words(top, rough=0.0)} of the {whole}"
    return KeyFigure("Main cause", listed(leaders, 3, "or"), remark)


def _in_words(share: Figure, rough: float = losses.ROUGH) -> str:
    """Such as 26.4%, about 63%, or 40 to 95%."""
    if share.error > rough:
        return f"{100 * max(share.low, 0):.0f} to {min(share.high, 1):.0%}"
    return f"about {digits.percent(share.value, 2)}" if share.error > _CLOSE else digits.percent(share.value)
