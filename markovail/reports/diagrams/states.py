"""The state diagram of a small chain, with the tables that are its key."""

from __future__ import annotations

import re
from functools import partial
from typing import TYPE_CHECKING, Any

from markovail.reports import digits, drawing
from markovail.reports.diagrams.state_layout import RADIUS, StateLayout, lay_out
from markovail.reports.document import Block, Figure, Table
from markovail.reports.text import printable

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

    from markovail.studies.state_graph import StateGraph

# Shape tells the kinds apart as well as colour does.
_LOOKS: dict[str, dict[str, Any]] = {
    "full": {"marker": "o", "markersize": 27, "markerfacecolor": "#d7f0e6", "markeredgecolor": drawing.GREEN},
    "degraded": {"marker": "H", "markersize": 30, "markerfacecolor": "#e2eef8", "markeredgecolor": drawing.BLUE},
    "reduced": {"marker": "D", "markersize": 22, "markerfacecolor": "#fdefc8", "markeredgecolor": "#a87400"},
    "down": {"marker": "s", "markersize": 23, "markerfacecolor": "#a8400a", "markeredgecolor": "#6d2904"},
}
_KEY = {"full": "full", "degraded": "degraded, full capacity", "reduced": "reduced capacity", "down": "down"}
_LONGEST_RATE = 14
_GREEK = {"lambda": "λ", "mu": "μ", "alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "theta": "θ", "phi": "φ"}


def state_diagram(graph: StateGraph) -> list[Block]:
    """The picture, the meaning of each state, and every transition."""
    rates = [_short_rate(move.formula, move.rate) for move in graph.moves]
    layout = lay_out(len(graph.states), [(move.source, move.target) for move in graph.moves], rates)
    caption = "State diagram. The plant starts in state 0. " + (
        "Each arrow carries its rate." if layout.labels else "The rates are in the table of transitions."
    )
    if graph.approximations:
        caption += " A time that is not exponential is drawn as in the Markov twin, by the rate that has its mean."
    states = [
        (str(index), state.label, state.kind, digits.number(state.capacity, 3))
        for index, state in enumerate(graph.states)
    ]
    moves = [(str(move.source), str(move.target), move.formula, digits.number(move.rate)) for move in graph.moves]
    return [
        Figure("states", caption, partial(_draw, graph, layout, rates)),
        Table(("State", "Meaning", "Plant", "Capacity"), states),
        Table(("From", "To", "Rate", "Value"), moves, f"Transitions ({len(moves)})", folded=True),
    ]


def _short_rate(formula: str, rate: float) -> str:
    """The formula as a paper would set it, or the value if it is long or names no parameter."""
    text = formula.replace(" ", "").replace("**", "^").replace("*", "·")
    text = re.sub(rf"\b({'|'.join(_GREEK)})(?![^\W\d_])_?", lambda found: _GREEK[found[1]], text)
    named = re.search(r"(?<![\d.])[^\W\d]", text)
    return printable(text) if named and len(text) <= _LONGEST_RATE else digits.number(rate, 3)


def _draw(graph: StateGraph, layout: StateLayout, rates: list[str], figure: matplotlib.figure.Figure) -> None:
    points = [*layout.centres, *(point for arrow in layout.arrows for point in arrow)]
    left, top = min(point.real for point in points) - 2 * RADIUS, min(point.imag for point in points) - 1.5 * RADIUS
    width = max(max(point.real for point in points) + 2 * RADIUS - left, 4.7)
    height = max(point.imag for point in points) + RADIUS + 0.5 - top
    axes = drawing.sheet(figure, width, height, left, top)
    _draw_arrows(axes, layout)
    for spot, rate in zip(layout.labels, rates, strict=False):
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}
        axes.text(spot.real, spot.imag, rate, ha="center", va="center", fontsize=8.5, bbox=backing)
    for kind, look in _LOOKS.items():
        centres = layout.centres[[state.kind == kind for state in graph.states]]
        if len(centres):
            axes.plot(centres.real, centres.imag, linestyle="none", markeredgewidth=1.3, label=_KEY[kind], **look)
    for index, (centre, state) in enumerate(zip(layout.centres, graph.states, strict=True)):
        colour = "white" if state.kind == "down" else drawing.INK
        axes.text(centre.real, centre.imag + 0.01, str(index), ha="center", va="center", color=colour, weight="bold")
    axes.legend(loc="lower left", ncols=4, markerscale=0.4, handletextpad=0.2, columnspacing=0.8, borderaxespad=0)


def _draw_arrows(axes: matplotlib.axes.Axes, layout: StateLayout) -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    shafts, heads = [], []
    for arrow in layout.arrows:
        back = (arrow[-3] - arrow[-1]) / abs(arrow[-3] - arrow[-1])
        shafts.append([(point.real, point.imag) for point in arrow])
        corners = (arrow[-1] + back * offset for offset in (0, 0.11 + 0.04j, 0.11 - 0.04j))
        heads.append([(corner.real, corner.imag) for corner in corners])
    axes.add_collection(LineCollection(shafts, colors=drawing.GREY, linewidths=0.9, zorder=0), autolim=False)
    axes.add_collection(PolyCollection(heads, facecolors=drawing.GREY, zorder=0), autolim=False)
