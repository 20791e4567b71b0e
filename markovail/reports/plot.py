"""A chart or a diagram as plain data: marks, each over those before it, on two axes.

A point with a NaN ends one run of points and begins the next. An infinity stands for the edge of the frame.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import groupby
from typing import Literal, NamedTuple

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
INK, GREY, PALE, MARGIN = "#1c2530", "#66717e", "#e3e7ec", "#dff1ea"
COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE, INK, SKY, GREY)

DASHED, DOTTED = (4, 2), (1, 1.6)
DASHES = ((), DASHED, (6, 1.6, 1, 1.6), DOTTED, (8, 2), (3, 1, 1, 1, 1, 1), (1, 3), (10, 2, 1, 2))
"""One for each of the colours, so that lines differ in more than colour. Lengths are in weights of the line."""

WIDTH = 4.8  # inches: two to a line, and readable on a phone
EVERYWHERE = (-math.inf, math.inf)

Point = tuple[float, float]
Marker = Literal["o", "s", "D", "H", "X", "*"]


class Line(NamedTuple):
    """A mark with a `label` is in the key. Weights and sizes are in points."""

    points: Sequence[Point]
    colour: str = INK
    label: str = ""
    weight: float = 1.4
    dashes: Sequence[float] = ()


class Area(NamedTuple):
    points: Sequence[Point]
    colour: str
    label: str = ""
    edge: str = "none"
    weight: float = 1.0
    dashes: Sequence[float] = ()
    opacity: float = 1.0
    hint: str = ""  # shown while the pointer rests on it


class Dots(NamedTuple):
    points: Sequence[Point]
    colour: str
    label: str = ""
    marker: Marker = "o"
    size: float = 4.5
    fill: str = ""  # if not the colour of the edge


class Words(NamedTuple):
    at: Point
    text: str
    size: float = 9.5
    colour: str = INK
    align: Literal["left", "center", "right"] = "center"
    bold: bool = False


Shape = Line | Area | Dots
Mark = Shape | Words


@dataclass(frozen=True)
class Axis:
    """An end or ticks that are not given follow from the values that it is `holding`, or else from the marks."""

    title: str = ""
    start: float | None = None
    end: float | None = None
    _: KW_ONLY
    holding: Sequence[float] = ()
    log: bool = False
    ticks: Mapping[float, str] | None = None
    grid: bool = True


@dataclass(frozen=True)
class Plot:
    """Lengths are inches. `height` is that of the frame, and the plots `below` share the x axis."""

    marks: Sequence[Mark]
    x: Axis
    y: Axis = Axis()
    title: str = ""
    _: KW_ONLY
    width: float = WIDTH
    height: float = 2.2
    below: Sequence[Plot] = ()
    is_diagram: bool = False

    @property
    def key(self) -> dict[str, list[Shape]]:
        """Under each label, its first mark of each kind."""
        found: dict[str, dict[type, Shape]] = {}
        for mark in self.marks:
            if not isinstance(mark, Words) and mark.label:
                found.setdefault(mark.label, {}).setdefault(type(mark), mark)
        return {label: list(own.values()) for label, own in found.items()}


def diagram(marks: Sequence[Mark], left: float, top: float, width: float, height: float) -> Plot:
    """With no axes to be seen. Its points are in inches, with y downwards."""
    axes = Axis("", left, left + width), Axis("", top + height, top)
    return Plot(marks, *axes, width=width, height=height, is_diagram=True)


def rows(labels: Sequence[str]) -> Axis:
    """A row for each label, from 0 downwards."""
    return Axis("", len(labels) - 0.4, -0.6, ticks=dict(enumerate(labels)), grid=False)


def pairs(xs: Iterable[float | None], ys: Iterable[float | None]) -> list[Point]:
    """None leaves a gap."""
    return [(math.nan if x is None else x, math.nan if y is None else y) for x, y in zip(xs, ys, strict=True)]


def steps(points: Sequence[Point], end: float) -> list[Point]:
    """Each height holds up to the next point, and the last up to `end`."""
    stops = [*(x for x, _ in points[1:]), end]
    return [(x, y) for (start, y), stop in zip(points, stops, strict=True) for x in (start, stop)]


def boxes(spans: Iterable[tuple[Sequence[float], Sequence[float]]]) -> list[Point]:
    """The outline of each box, given by its two ends across and its two ends upwards."""
    return [point for (a, b), (c, d) in spans for point in ((a, c), (b, c), (b, d), (a, d), (math.nan, math.nan))]


def rectangle(x: float, y: float, width: float, height: float, radius: float = 0.0) -> list[Point]:
    """The outline from its corner of least x and y, with round corners."""
    left, right, top, bottom = x + radius, x + width - radius, y + radius, y + height - radius
    turns = [step / 24 for step in range(7)] if radius else [0.0]
    return [
        (a + radius * math.cos(math.tau * (corner / 4 + turn)), b + radius * math.sin(math.tau * (corner / 4 + turn)))
        for corner, (a, b) in enumerate(((right, bottom), (left, bottom), (left, top), (right, top)))
        for turn in turns
    ]


def runs(points: Sequence[Point]) -> list[list[Point]]:
    """The points between the gaps."""
    return [list(run) for is_gap, run in groupby(points, lambda point: any(map(math.isnan, point))) if not is_gap]


def across(y: float) -> list[Point]:
    return [(x, y) for x in EVERYWHERE]


def upright(x: float) -> list[Point]:
    return [(x, y) for y in EVERYWHERE]
