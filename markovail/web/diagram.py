"""The reports' diagram of a plant. Run in a worker."""

from __future__ import annotations

from markovail.reports.diagrams.blocks import block_diagram, lay_out
from markovail.reports.diagrams.states import state_diagram
from markovail.results.state_graph import state_graph
from markovail.web.draft import Draft
from markovail.web.workers import Emit


def draw(draft: Draft, block: str, emit: Emit) -> None:
    """The block diagram, or that of the `block` where it is folded; or a bare chain's states if they are few."""
    scenario = draft.scenario()
    if not scenario.plant.chain:
        is_folded = block and lay_out(scenario.stated).folded
        emit(block_diagram(scenario.stated, block if is_folded else "", scenario.time_unit))
    elif graph := state_graph(scenario.plant):
        emit(state_diagram(graph)[0])
