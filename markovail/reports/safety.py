"""A safety function's figures in words, with their SIL bands or the reason for none."""

from __future__ import annotations

from typing import TYPE_CHECKING

from markovail.reports import bases, digits
from markovail.reports.document import Block, KeyFigure, Notice
from markovail.studies.safety import EDGES, SafetyFigure, band_of

if TYPE_CHECKING:
    from markovail.studies.answer import Answer

_MODES = {"PFDavg": "low demand", "PFH": "high demand"}
_MEASURES = {"PFDavg": "mean_unavailability", "PFH": "failures"}
_NOT_THE_LONG_RUN = "PFH is the mean over the mission, and not the long-run failure frequency."
_CAVEAT = (
    "The figure alone does not establish a SIL. That also takes hardware fault tolerance and systematic capability "
    "(IEC 61508), and a scenario that holds the whole function, with only its dangerous failures."
)


def key_figures(answer: Answer) -> list[KeyFigure]:
    """Each that has a value, with its band."""
    unit = answer.scenario.time_unit
    return [
        KeyFigure(
            _name(each, unit), _value(each), f"{_band(each)}; {bases.NAMES[each.figure.basis]}", figure=each.figure
        )
        for each in answer.safety
        if each.figure.value is not None
    ]


def notices(answer: Answer) -> list[Block]:
    """Nothing unless a safety figure was asked for."""
    if not (found := answer.safety):
        return []
    sentences = [_sentence(each, answer.scenario.time_unit) for each in found]
    sentences += [_NOT_THE_LONG_RUN] * any(each.name == "PFH" for each in found)
    sentences += [_CAVEAT] * any(each.sil for each in found)
    return [Notice(" ".join(sentences), tone="warning" if any(each.no_band for each in found) else "neutral")]


def _name(found: SafetyFigure, unit: str | None) -> str:
    return f"{found.name} over {digits.duration(found.mission, unit)}"


def _band(found: SafetyFigure) -> str:
    if not found.sil:
        return "no SIL band" if found.no_band else "too high for SIL 1"
    return f"{'below' if band_of(found.name, found.figure.high) > found.sil else 'in'} the band of SIL {found.sil}"


def _value(found: SafetyFigure) -> str:
    """As the standard writes it, and never as if it were on an edge that it is below."""
    figure, per = found.figure, " per hour" * (found.name == "PFH")
    text = digits.scientific(value := figure.value or 0.0)
    if (
        digits.has_range(figure)
        and (ends := (digits.scientific(max(figure.low, 0)), digits.scientific(figure.high))) != (text,) * 2
    ):
        return f"{text} ({' to '.join(ends)}){per}"
    return f"{'just under ' * (band_of(found.name, value) > band_of(found.name, float(text)))}{text}{per}"


def _sentence(found: SafetyFigure, unit: str | None) -> str:
    opening, edges = f"{_name(found, unit)} is {_value(found)}", EDGES[found.name]
    match found.no_band:
        case "no_mission_time":
            return (
                f"{found.name} and its SIL band need a mission time: state it with --times, or times in the scenario."
            )
        case "no_time_unit":
            return "PFH and its SIL band are per hour, so they need a time_unit in the scenario."
        case "no_figure":
            return f"{found.name} could not be worked out: --measure {_MEASURES[found.name]} says why."
        case "short_mission":
            longest = digits.duration(found.test_interval, unit)
            return f"{opening}. It gets no SIL band, as that time is shorter than the longest test interval, {longest}."
        case "straddles":
            remedy = f"To narrow it, ask for --measure {_MEASURES[found.name]} with a smaller --tolerance."
            return f"{opening}. It gets no SIL band, as its range crosses the edge of one. {remedy}"
    if not (sil := found.sil):
        return (
            f"{opening}, which for {_MODES[found.name]} is too high for SIL 1 (below {digits.scientific(edges[0], 0)})."
        )
    if band_of(found.name, found.figure.high) > sil:
        return f"{opening}, which for {_MODES[found.name]} is below the band of SIL 4, the best that there is."
    span = f"{digits.scientific(edges[sil], 0)} to below {digits.scientific(edges[sil - 1], 0)}"
    return f"{opening}, which for {_MODES[found.name]} falls in the band of SIL {sil} ({span})."
