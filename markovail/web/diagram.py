"""The reports' diagram of a plant, and their charts, as images. Run in a worker."""

from __future__ import annotations

import base64
from dataclasses import dataclass

from markovail.reports import drawing
from markovail.reports.diagrams.blocks import block_diagram, lay_out
from markovail.reports.diagrams.states import state_diagram
from markovail.reports.document import Chart
from markovail.results.state_graph import state_graph
from markovail.web.draft import Draft
from markovail.web.workers import Emit

_PIXELS_PER_INCH = 96


@dataclass(frozen=True)
class Picture:
    address: str
    caption: str
    pixels: int
    folded: str = ""


def picture_of(chart: Chart) -> Picture:
    svg, inches = drawing.svg(chart)
    address = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    return Picture(address, chart.caption, round(_PIXELS_PER_INCH * inches), chart.folded)


def draw(draft: Draft, block: str, emit: Emit) -> None:
    """The block diagram, or that of the `block` where it is folded; or a bare chain's states if they are few."""
    scenario = draft.scenario()
    if not scenario.plant.chain:
        is_folded = block and lay_out(scenario.stated).folded
        emit(picture_of(block_diagram(scenario.stated, block if is_folded else "", scenario.time_unit)))
    elif graph := state_graph(scenario.plant):
        emit(next(picture_of(each) for each in state_diagram(graph) if isinstance(each, Chart)))
