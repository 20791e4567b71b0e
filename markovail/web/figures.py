"""What the page shows of a plant as it is edited: its outline, figures, curves and weak points. Run in a worker."""

from __future__ import annotations

import base64
import functools
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import markovail
from markovail.model import Row
from markovail.opening import rows_of
from markovail.reports import bases, digits, drawing, variants, wording
from markovail.reports.diagrams.blocks import block_diagram
from markovail.reports.diagrams.states import state_diagram
from markovail.reports.document import Block, Figure, Notice
from markovail.results.quantity import Quantity
from markovail.results.state_graph import state_graph
from markovail.scenarios import Scenario
from markovail.tables.time_units import SECONDS
from markovail.web.draft import Draft
from markovail.web.rewriting import contents_of
from markovail.web.sliders import Slider, sliders_of
from markovail.web.studies import CURVES, reporting
from markovail.web.workers import Emit

if TYPE_CHECKING:
    from markovail.analytic.results import ExactValue
    from markovail.studies.solve.results import Solution

_POINTS, _DATED_POINTS = 40, 200
_WORTH_SHOWING = 0.05  # CPU seconds for the long run, beyond which it does not wait for the curves
_LEAST_OF = {"d": 10, "h": 1, "min": 1}  # each unit, for a downtime to be given in it
_CALENDAR_KEYS = ("inspection", "hours")


@dataclass(frozen=True)
class Outline:
    """What can be told of a text without solving it."""

    text: str
    name: str
    description: str
    notes: tuple[str, ...]
    sliders: tuple[Slider, ...]
    has_subsystems: bool
    is_uncertain: bool


class Headline(NamedTuple):
    text: str
    remark: str


class Curve(NamedTuple):
    """Each point is a time, a value and its complement."""

    label: str
    points: list[tuple[float, float, float]]


@dataclass(frozen=True)
class Figures:
    """`curves` is empty until they are solved. `twin` has the Markov twin's, where it is not the plant's own."""

    headlines: tuple[Headline, ...]  # availability, downtime a year and MTTF
    parameters: Mapping[str, float]
    time_unit: str | None
    seconds: float
    remarks: tuple[Block, ...] = ()
    curves: Mapping[str, Curve] = field(default_factory=dict)
    twin: Mapping[str, Curve] = field(default_factory=dict)


class WeakPoint(NamedTuple):
    name: str
    gain: float
    text: str


@dataclass(frozen=True)
class Ranking:
    points: tuple[WeakPoint, ...]
    is_simulated: bool


@dataclass(frozen=True)
class Picture:
    address: str
    caption: str
    pixels: int


def solve(draft: Draft, is_outlined: bool, emit: Emit) -> None:
    """Emits the outline unless that of this text is known, and then the figures."""
    if not is_outlined:
        emit(_outline(replace(draft, settings=())))
    started, scenario = time.process_time(), draft.scenario()
    solved = functools.partial(markovail.solve, scenario, draws=0 if scenario.uncertain else None)
    long_run = solved(measures=["steady_availability", "mttf"])
    figures = Figures(
        _headlines(long_run), dict(scenario.parameters), scenario.time_unit, time.process_time() - started
    )
    if figures.seconds > _WORTH_SHOWING:
        emit(figures)
    measures = _measures(scenario, draft.text)
    over_time = solved(measures=measures, times=_grid(scenario, draft.text))
    own, twin = over_time.exact.values, over_time.twin.values
    curves = {measure: _curve(own, measure) for measure in measures}
    twins = {measure: _curve(twin, measure) for measure in measures if twin and curves[measure].label != "Markov twin"}
    remarks = _remarks(long_run, over_time)
    emit(replace(figures, seconds=time.process_time() - started, remarks=remarks, curves=curves, twin=twins))


def rank(draft: Draft, emit: Emit) -> None:
    """By the downtime that would be saved if each subsystem never failed."""
    result = markovail.rank(draft.scenario(), seed=1, tolerance=0.1, progress=reporting(emit))
    gains = [(each.subsystem, each.figures["removal"]) for each in result.ranking]
    top = gains[0][1].value
    points = tuple(WeakPoint(name, max(gain.value or 0.0, 0.0), _yearly(gain, top)) for name, gain in gains)
    emit(Ranking(points, result.solved is None))


def draw(draft: Draft, emit: Emit) -> None:
    """The block diagram, or a small bare chain's states."""
    plant = draft.scenario().plant
    graph = state_graph(plant) if plant.chain else None
    blocks = [block_diagram(plant)] if plant.subsystems else state_diagram(graph) if graph else []
    emit(next((picture_of(each) for each in blocks if isinstance(each, Figure)), None))


def picture_of(figure: Figure) -> Picture:
    svg, inches = drawing.svg(figure)
    return Picture(
        f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}", figure.caption, round(96 * inches)
    )


def _outline(draft: Draft) -> Outline:
    scenario = draft.scenario()
    sliders = sliders_of(scenario, contents_of(draft.text))
    return Outline(
        draft.text,
        scenario.name,
        scenario.description,
        scenario.notes,
        sliders,
        not scenario.plant.chain,
        bool(scenario.uncertain),
    )


def _measures(scenario: Scenario, text: str) -> list[str]:
    """Throughput and profit are drawn only where a slider could move them alone."""
    wanted = {"throughput": "capacity" in text or "demand" in text, "profit": scenario.plant.economics is not None}
    return [measure for measure in CURVES if wanted.get(measure, True)]


def _grid(scenario: Scenario, text: str) -> list[float]:
    """Dense near 0, where a curve bends; or dense throughout, if a calendar gives it teeth."""
    horizon = max(row.time or 0.0 for row in rows_of(scenario, ["availability"]))
    if any(key in text for key in _CALENDAR_KEYS):
        return sorted({horizon * step / _DATED_POINTS for step in range(_DATED_POINTS + 1)})
    return sorted({horizon * (step / _POINTS) ** 2 for step in range(_POINTS + 1)})


def _curve(values: Mapping[Row, ExactValue], measure: str) -> Curve:
    own = {row.time: each for row, each in values.items() if row.measure == measure and row.time is not None}
    points = [(at, each.value, each.complement or 0.0) for at, each in own.items() if each.value is not None]
    return Curve(bases.name_of(own.values()), points)


def _headlines(result: Solution) -> tuple[Headline, ...]:
    steady, mttf = (result.exact.values[Row(measure)] for measure in ("steady_availability", "mttf"))
    unit = result.scenario.time_unit
    downtime = _yearly(Quantity.around(steady.complement, steady.error if steady.basis != "twin" else 0.0))
    years = mttf.value * SECONDS[unit] / SECONDS["year"] if mttf.value and unit and unit != "year" else 0
    since = f"{digits.number(years, 3)} years" if years >= 2 else "from new"
    time_to_stop = f"{bases.figure_text(mttf)} {unit or ''}" if mttf.value is not None else digits.MISSING
    return (
        _headline(bases.figure_text(steady), "long run", steady),
        _headline(downtime, "if run all year", steady),
        _headline("∞" if mttf.absence == "infinite" else time_to_stop, since, mttf),
    )


def _headline(figure: str, remark: str, solved: ExactValue) -> Headline:
    """The basis and any ± go to the small print."""
    if solved.value is None:
        return Headline(figure, "see the note under Explore")
    remark = "Markov twin only" if solved.basis == "twin" else f"{remark}, {solved.basis}"
    value, _, error = figure.strip().partition(" ± ")
    return Headline(f"{value} {error.partition(' ')[2]}".strip(), f"± {error}, {remark}" if error else remark)


def _remarks(long_run: Solution, over_time: Solution) -> tuple[Block, ...]:
    unit = long_run.scenario.time_unit
    values = {**long_run.exact.values, **over_time.exact.values}
    gaps = [each for each in bases.gap_notice(long_run.exact, long_run.twin, unit) if isinstance(each, Notice)]
    return (
        *(bases.twin_notice(long_run.exact, unit) or bases.twin_notice(over_time.exact, unit)),
        *(replace(each, text=f"For long-run availability and MTTF: {each.text}") for each in gaps),
        *bases.basis_remarks(long_run.exact.values, unit),
        *wording.note_list({row: each.note for row, each in values.items() if each.value is None}, unit),
    )


def _yearly(share: Quantity, like: float | None = None) -> str:
    """A share of the time as so much a year, in the unit that suits it or suits the share that it is `like`."""
    if share.value is None:
        return digits.MISSING
    seconds = abs(like or share.value) * SECONDS["year"]
    unit = next((name for name, least in _LEAST_OF.items() if seconds >= least * SECONDS[name]), "s")
    scale = SECONDS["year"] / SECONDS[unit]
    interval = (share.interval[0] * scale, share.interval[1] * scale) if share.interval else None
    return f"{variants.quantity_text(Quantity(share.value * scale, interval), 3)} {unit}"
