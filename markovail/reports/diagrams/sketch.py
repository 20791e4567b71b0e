"""A diagram as lines, shapes and words, each over those before it. Lengths are inches, and y grows downwards."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, NamedTuple

from markovail.reports import drawing

if TYPE_CHECKING:
    import matplotlib.figure

Point = tuple[float, float]

_POINTS = 72  # to an inch


class Look(NamedTuple):
    fill: str = "none"
    edge: str = drawing.INK
    weight: float = 1.0  # in points
    dashed: bool = False


class Line(NamedTuple):
    """If it is `curved`, the points after the first are by turns the control point and the end of a parabola."""

    points: Sequence[Point]
    look: Look = Look()
    curved: bool = False


class Words(NamedTuple):
    """`at` is their middle, or else that of their left side."""

    at: Point
    text: str
    size: float = 9.5
    colour: str = drawing.INK
    centred: bool = True
    bold: bool = False


def rectangle(x: float, y: float, width: float, height: float, look: Look, radius: float = 0.0) -> Line:
    """From its top left corner. Each round corner is two parabolas, which the eye cannot tell from an arc."""
    if not radius:
        return Line([(x, y), (x + width, y), (x + width, y + height), (x, y + height), (x, y)], look)
    inner = complex(width - 2 * radius, height - 2 * radius)
    centres = (inner, 1j * inner.imag, 0, inner.real, inner)
    arc, points = (1, 1 + 0.4142j, 0.7071 + 0.7071j, 0.4142 + 1j, 1j, 1j), []
    for turn, centre in enumerate(centres):
        points += [complex(x + radius, y + radius) + centre + radius * each * 1j**turn for each in arc]
    return Line([(each.real, each.imag) for each in points[: 4 * len(arc) + 1]], look, curved=True)


@dataclass(frozen=True)
class Sketch:
    """A chart's `draw`. It writes its own SVG, since matplotlib takes a second for the sheets of a large plant."""

    width: float
    height: float
    left: float
    top: float
    lines: list[Line] = field(default_factory=list)
    words: list[Words] = field(default_factory=list)

    def __call__(self, figure: matplotlib.figure.Figure) -> None:
        from matplotlib.patches import PathPatch
        from matplotlib.path import Path

        axes = drawing.diagram_axes(figure, self.width, self.height, self.left, self.top)
        for points, (fill, edge, weight, dashed), curved in self.lines:
            path = Path(points, [Path.MOVETO, *[Path.CURVE3 if curved else Path.LINETO] * (len(points) - 1)])
            axes.add_artist(PathPatch(path, fc=fill, ec=edge, lw=weight, ls="--" if dashed else "-"))
        for at, text, size, colour, centred, bold in self.words:
            side, weight_name = "center" if centred else "left", "bold" if bold else "normal"
            axes.text(*at, text, size=size, color=colour, ha=side, va="center", weight=weight_name)

    def svg(self) -> tuple[str, float]:
        left, top, width, height = (round(each * _POINTS, 1) for each in (self.left, self.top, self.width, self.height))
        found = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
            f'viewBox="{left} {top} {width} {height}" font-family="DejaVu Sans, Verdana, Arial, sans-serif" '
            f'stroke-linecap="square"><rect x="{left}" y="{top}" width="100%" height="100%" fill="white"/>'
        ]
        for points, (fill, edge, weight, dashed), curved in self.lines:
            first, *rest = (f"{x * _POINTS:.1f} {y * _POINTS:.1f}" for x, y in points)
            look = f'fill="{fill}" stroke="{edge}" stroke-width="{weight}"' + ' stroke-dasharray="3 3"' * dashed
            found.append(f'<path d="M{first}{"Q" if curved else "L"}{" ".join(rest)}" {look}/>')
        for (x, y), text, size, colour, centred, bold in (each for each in self.words if each.text):
            place = f'x="{x * _POINTS:.1f}" y="{y * _POINTS + 0.3 * size:.1f}"' + ' text-anchor="middle"' * centred
            look = f'font-size="{size}" fill="{colour}"' + ' font-weight="bold"' * bold
            found.append(f"<text {place} {look}>{escape(text)}</text>")
        return "\n".join([*found, "</svg>\n"]), self.width
