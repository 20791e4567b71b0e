"""The state diagram of a small chain, with the tables that are its key.

Lengths are inches, and a point is a complex number. The layout is done here because Graphviz is a program to install
apart, and the layout libraries only order the states: they neither bend two-way arrows nor place the rates.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from markovail.reports import digits, plot
from markovail.reports.document import Block, Chart, Section, Table
from markovail.reports.plot import Area, Dots, Line, Mark, Plot, Words
from markovail.reports.text import printable, width_of

if TYPE_CHECKING:
    from markovail.results.state_graph import StateGraph

# Shape tells the kinds apart as well as colour does.
_LOOKS = {
    "full": Dots([], plot.GREEN, "full", "o", 27, "#d7f0e6"),
    "degraded": Dots([], plot.BLUE, "degraded, full capacity", "H", 30, "#e2eef8"),
    "reduced": Dots([], "#a87400", "reduced capacity", "D", 22, "#fdefc8"),
    "down": Dots([], "#6d2904", "down", "s", 23, "#a8400a"),
}
_LONGEST_RATE = 14
_GREEK = {"lambda": "λ", "mu": "μ", "alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "theta": "θ", "phi": "φ"}

RADIUS = 0.19

_ROW = 0.72
_WIDEST = 9.2
_MOST_COLUMNS = 8
_ALONG = np.linspace(0, 1, 41)
_BENDS = (0.09, 0.3, 0.5, 0.75, 1.05, 1.4, -0.3, -0.5, -0.75)
_LABEL_SPOTS = (20, 17, 23, 14, 26, 11, 29, 9, 31)  # indices into _ALONG, the middle first

Link = tuple[int, int]


def states_section(graph: StateGraph | None) -> Section:
    """Empty for a chain that is too large to draw."""
    title = "The Markov twin's states" if graph and graph.approximations else "States"
    return Section(title, state_diagram(graph) if graph else [])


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
        Chart("states", caption, _drawn(graph, layout, rates)),
        Table(("State", "Meaning", "Plant", "Capacity"), states, f"What each state means ({len(states)})", folded=True),
        Table(("From", "To", "Rate", "Value"), moves, f"Transitions ({len(moves)})", folded=True),
    ]


def _short_rate(formula: str, rate: float) -> str:
    """The formula as a paper would set it, or the value if it is long or names no parameter."""
    text = formula.replace(" ", "").replace("**", "^").replace("*", "·")
    text = re.sub(rf"\b({'|'.join(_GREEK)})(?![^\W\d_])_?", lambda found: _GREEK[found[1]], text)
    named = re.search(r"(?<![\d.])[^\W\d]", text)
    return printable(text) if named and len(text) <= _LONGEST_RATE else digits.number(rate, 3)


def _drawn(graph: StateGraph, layout: StateLayout, rates: list[str]) -> Plot:
    marks: list[Mark] = []
    for arrow in layout.arrows:
        back = (arrow[-3] - arrow[-1]) / abs(arrow[-3] - arrow[-1])
        head = arrow[-1] + back * np.array([0, 0.11 + 0.04j, 0.11 - 0.04j])
        marks += [
            Line(_points(np.append(arrow[::6], arrow[-1])), plot.GREY, weight=0.9),
            Area(_points(head), plot.GREY),
        ]
    for spot, rate in zip(layout.labels, rates, strict=False):
        width = width_of(rate, 8.5)
        marks.append(Area(plot.rectangle(spot.real - width / 2, spot.imag - 0.065, width, 0.13), "white"))
        marks.append(Words((spot.real, spot.imag), rate, 8.5))
    for kind, look in _LOOKS.items():
        if centres := _points(layout.centres[[state.kind == kind for state in graph.states]]):
            marks.append(look._replace(points=centres))
    for index, (centre, state) in enumerate(zip(_points(layout.centres), graph.states, strict=True)):
        marks.append(Words(centre, str(index), colour="white" if state.kind == "down" else plot.INK, bold=True))
    points = np.concatenate([layout.centres, *layout.arrows])
    left, top = points.real.min() - 2 * RADIUS, points.imag.min() - 1.5 * RADIUS
    width, height = max(points.real.max() + 2 * RADIUS - left, 3), points.imag.max() + 1.5 * RADIUS - top
    return plot.diagram(marks, left, top, width, height)


def _points(places: np.ndarray) -> list[plot.Point]:
    return plot.pairs(places.real.tolist(), places.imag.tolist())


@dataclass(frozen=True)
class StateLayout:
    """Each arrow is a run of points between two rims. `labels` is empty if the rates cannot all be read."""

    centres: np.ndarray
    arrows: list[np.ndarray]
    labels: list[complex]


def lay_out(states: int, links: Sequence[Link], rates: Sequence[str]) -> StateLayout:
    """State 0 stands at the left, and each column is one more step from it. A long chain snakes down the page."""
    columns = _with_fewer_crossings(_columns(states, links), links)
    step = min(2.8, _WIDEST / min(len(columns), _MOST_COLUMNS))
    tallest = max(map(len, columns))
    centres = np.zeros(states, complex)
    for depth, column in enumerate(columns):
        spacing = _ROW * min(1.7, tallest / len(column))
        line, place = divmod(depth, _MOST_COLUMNS)
        middle = complex(step * (_MOST_COLUMNS - 1 - place if line % 2 else place), line * (tallest + 0.5) * _ROW)
        centres[column] = middle + 1j * spacing * (np.arange(len(column)) - (len(column) - 1) / 2)
    paired = set(links)
    curves = [_clearest_curve(centres, link, two_way=link[::-1] in paired) for link in links]
    arrows = [_between_rims(curve) for curve in curves]
    return StateLayout(centres, arrows, _label_spots(curves, centres, rates))


def _columns(states: int, links: Sequence[Link]) -> list[list[int]]:
    columns, seen = [[0]], {0}
    while reached := list(dict.fromkeys(b for state in columns[-1] for a, b in links if a == state and b not in seen)):
        columns.append(reached)
        seen.update(reached)
    unreached = [state for state in range(states) if state not in seen]
    return [*columns, unreached] if unreached else columns


def _with_fewer_crossings(columns: list[list[int]], links: Sequence[Link]) -> list[list[int]]:
    """Sorts each column by the mean height of each state's neighbours, back and forth: the barycentre method."""
    height = {state: place - (len(column) - 1) / 2 for column in columns for place, state in enumerate(column)}
    near = {state: {a + b - state for a, b in links if state in (a, b)} or {state} for state in height}
    for column in [*columns, *reversed(columns)] * 4:
        column.sort(key=lambda state: sum(height[other] for other in near[state]) / len(near[state]))
        height |= {state: place - (len(column) - 1) / 2 for place, state in enumerate(column)}
    return columns


def _clearest_curve(centres: np.ndarray, link: Link, two_way: bool) -> np.ndarray:
    """The least bent arc that keeps clear of the other states. Arcs there and back bend to opposite sides."""
    start, end = centres[link[0]], centres[link[1]]
    others = np.delete(centres, link)
    left = -1j * (end - start) / abs(end - start)
    bends = [bend for bend in _BENDS if bend > 0] if two_way else [0.0, *sorted(_BENDS[1:], key=abs)]
    curves = [start + (end - start) * _ALONG + 4 * bend * left * _ALONG * (1 - _ALONG) for bend in bends]
    return max(curves, key=lambda curve: np.abs(curve[:, None] - others).min(initial=RADIUS + 0.1))


def _between_rims(curve: np.ndarray) -> np.ndarray:
    fine = np.interp(np.linspace(0, 1, 161), _ALONG, curve)
    return fine[np.minimum(abs(fine - curve[0]), abs(fine - curve[-1])) > RADIUS + 0.035]


def _label_spots(curves: list[np.ndarray], centres: np.ndarray, rates: Sequence[str]) -> list[complex]:
    """Each rate sits on its own arrow, clear of states and other rates, and of other arrows if it can."""
    taken = [(centre, complex(RADIUS, RADIUS)) for centre in centres]
    for index, (curve, rate) in enumerate(zip(curves, rates, strict=True)):
        half = complex(width_of(rate, 8.5) / 2 + 0.02, 0.07)
        others = np.concatenate([centres, *curves[:index], *curves[index + 1 :]])
        spots = [complex(curve[spot]) for spot in _LABEL_SPOTS]
        free = [spot for spot in spots if not any(_within(spot - at, half + size) for at, size in taken)]
        if not free:
            return []
        taken.append((min(free, key=lambda spot: np.count_nonzero(_within(others - spot, half + 0.03j))), half))
    return [spot for spot, _ in taken[len(centres) :]]


def _within(offset: complex | np.ndarray, half: complex) -> np.ndarray:
    return (np.abs(np.real(offset)) < half.real) & (np.abs(np.imag(offset)) < half.imag)
