"""One replication's events, as CSV and as a timeline."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from markovail.model import ANY_LAW, BareChain, Plant, Reader, Subsystem
from markovail.model.features import EVERY_RULE
from markovail.reports import digits, plot, wording
from markovail.reports.document import Attachment, Block, Chart, Paragraph
from markovail.reports.pages.simulate.flows import panels
from markovail.reports.plot import Area, Axis, Plot
from markovail.reports.spreadsheet import csv_text

if TYPE_CHECKING:
    from markovail.reports.pages.simulate.flows import Panel
    from markovail.simulation.results import Event
    from markovail.studies.simulate import Simulation

_MOST_EVENTS = 1000
_MOST_LANES = 24
_READER = Reader("the timeline", ANY_LAW | EVERY_RULE)

# Height tells the conditions apart as well as colour does.
_LOOKS = {
    "down": (0.72, plot.RED),
    "degraded": (0.3, plot.ORANGE),
    "maintenance": (0.55, plot.INK),
    "up": (0.3, plot.GREEN),
    "shut down": (0.72, plot.GREY),
    "standby waits": (0.1, plot.SKY),
    "standby runs": (0.55, plot.BLUE),
    "holding up": (0.42, plot.PURPLE),
}
_OF_BLOCKS = {"shutdown": "shut down", "restart": "", "hold_up": "holding up", "ran_out": "down", "restored": ""}
_BY_RUNNING_PART = {None: "down", 0: "standby waits"}
_ALWAYS = ("time", "kind", "subject", "unit", "level", "up", "capacity")


class Lane(NamedTuple):
    """The plant (with no name), one of its units or blocks, a shutdown, or a state of a bare chain."""

    name: str = ""
    unit: int | None = None


Change = tuple[float, Lane, str]
"""From this time on the lane is in this condition, or in none."""


class Spell(NamedTuple):
    start: float
    end: float
    condition: str


def attachment(events: Sequence[Event]) -> Attachment:
    """A column that no event has a use for is left out."""
    used = (name for name in ("mode", "stored", "filling") if any(getattr(each, name) is not None for each in events))
    columns = (*_ALWAYS, *used)
    return Attachment("trace.csv", csv_text(columns, [[getattr(each, name) for name in columns] for each in events]))


def blocks(result: Simulation) -> list[Block]:
    if result.trace is None or result.trace_end is None:
        return []
    events, unit = result.trace[:_MOST_EVENTS], result.scenario.time_unit
    end = result.trace_end if len(events) == len(result.trace) else events[-1].time
    lanes = spells(result.scenario.plant, events, end)
    longest = sorted(lanes, key=lambda lane: (lane != Lane(), -sum(each.end - each.start for each in lanes[lane])))
    shown = {lane: lanes[lane] for lane in lanes if lane in longest[:_MOST_LANES]}
    caption = "Timeline. A bare line means all is well; a unit or a state with no event has no line."
    if len(events) < len(result.trace):
        caption += f" Only the first {len(events):,} events are drawn."
    if len(shown) < len(lanes):
        caption += f" The {len(lanes) - len(shown):,} lines with least to show are left out."
    lead = (
        f"{digits.count(len(result.trace), 'event')} up to {digits.duration(result.trace_end, unit)}, all in trace.csv."
    )
    if result.trace_end != result.horizon:
        lead += " A trace holds no more than that, so it ends before the horizon."
    drawn = _drawn(
        shown, panels(result.scenario.plant, events, end), Axis(wording.time_label(unit), 0, end or 1, grid=False)
    )
    return [Paragraph(lead), Chart("timeline", caption, drawn)]


def spells(plant: Plant, events: Sequence[Event], end: float) -> dict[Lane, list[Spell]]:
    """The stretches of each lane that have something to show: the plant's, blocks', and then units' in file order."""
    _READER.check(plant)
    lanes: dict[Lane, list[Spell]] = {Lane(): []}
    current: dict[Lane, tuple[float, str]] = {}
    own = _chain_changes(plant, plant.chain, events) if plant.chain else _unit_changes(plant, events)
    for time, lane, condition in [*own, *_block_changes(events), *_plant_changes(events)]:
        if lane in current and current[lane][1] != condition:
            start, before = current.pop(lane)
            lanes.setdefault(lane, []).append(Spell(start, time, before))
        if condition:
            current.setdefault(lane, (time, condition))
    for lane, (start, condition) in current.items():
        lanes.setdefault(lane, []).append(Spell(start, end, condition))
    names = plant.chain.states if plant.chain else [each.name for each in plant.subsystems]
    order = {name: index for index, name in enumerate(names, 1)} | {"": -1}
    return dict(sorted(lanes.items(), key=lambda item: (order.get(item[0].name, 0), item[0].unit or 0)))


def _plant_changes(events: Sequence[Event]) -> Iterator[Change]:
    for event in events:
        yield event.time, Lane(), "down" if not event.up else "degraded" if event.capacity < 1 - 1e-9 else ""


def _block_changes(events: Sequence[Event]) -> Iterator[Change]:
    for name in dict.fromkeys(event.subject for event in events if event.kind == "changeover"):
        yield 0.0, Lane(name), "standby waits"
    for event in events:
        if event.kind == "changeover":
            yield event.time, Lane(event.subject), _BY_RUNNING_PART.get(event.level, "standby runs")
        elif event.kind in _OF_BLOCKS:
            yield event.time, Lane(event.subject), _OF_BLOCKS[event.kind]


def _unit_changes(plant: Plant, events: Sequence[Event]) -> Iterator[Change]:
    renewed = {each.name: set(plant.stopped_by(each)) for each in plant.shutdowns if each.renews}
    touched: dict[Lane, Subsystem] = {}
    for each in (each for each in plant.subsystems if each.chain and _when_new(each)):
        yield from ((0.0, _lane(each, unit), "down") for unit in range(1, each.units + 1))
    for event in events:
        if event.kind in ("overhauled", "restart"):
            for lane, each in touched.items():
                if event.kind == "overhauled" or lane.name in renewed.get(event.subject, ()):
                    yield event.time, lane, _when_new(each)
        elif event.unit is not None and event.kind != "found":
            lane = _lane(each := plant.subsystem(event.subject), event.unit)
            if each.probability is None:  # nothing makes such a unit new
                touched[lane] = each
            yield event.time, lane, _condition(each, event)


def _lane(subsystem: Subsystem, unit: int) -> Lane:
    return Lane(subsystem.name, unit if subsystem.units > 1 else None)


def _when_new(subsystem: Subsystem) -> str:
    return "down" if subsystem.chain and subsystem.chain.initial not in subsystem.chain.up else ""


def _condition(subsystem: Subsystem, event: Event) -> str:
    if chain := subsystem.chain:
        return "down" if event.mode not in chain.up else "degraded" if event.level else ""
    if event.kind == "maintenance":
        return "maintenance"
    return "" if not event.level else "down" if event.level >= len(subsystem.stages) else "degraded"


def _chain_changes(plant: Plant, chain: BareChain, events: Sequence[Event]) -> Iterator[Change]:
    before = chain.initial
    if before not in chain.up:
        yield 0.0, Lane(), "down"
    renewing = {each.name for each in plant.shutdowns if each.renews}
    moves = (
        (event.time, event.subject if event.kind == "transition" else chain.initial)
        for event in events
        if event.kind == "transition" or (event.kind == "restart" and event.subject in renewing)
    )
    for time, state in [(0.0, before), *moves]:
        yield time, Lane(before), ""
        yield time, Lane(state), "up" if state in chain.up else "down"
        before = state


def _drawn(lanes: dict[Lane, list[Spell]], below: Sequence[Panel], across: Axis) -> Plot:
    marks = []
    for condition, (height, colour) in _LOOKS.items():
        own = ((row, each) for row, lane in enumerate(lanes.values()) for each in lane if each.condition == condition)
        if bars := plot.boxes(((each.start, each.end), (row - height / 2, row + height / 2)) for row, each in own):
            marks.append(Area(bars, colour, condition + " (thin)" * (condition == "degraded"), colour, 0.6))
    names = [lane.name + (f" #{lane.unit}" if lane.unit else "") for lane in lanes]
    rows, others = replace(plot.rows(["The plant", *names[1:]]), grid=True), [each.drawn(across) for each in below]
    return Plot(marks, across, rows, width=2 * plot.WIDTH, height=0.28 * len(lanes), below=others)
