"""A plot as SVG. Lengths are points, and y grows downwards.

It is written here because matplotlib takes longer to load and to draw a report's charts than most plants take to solve.
The viewer sets the text, so it finds a font for any script.
"""

from __future__ import annotations

import cmath
import math
import zlib
from collections.abc import Sequence
from html import escape
from itertools import groupby, pairwise

from markovail.reports.plot import GREY, PALE, Area, Dots, Line, Mark, Plot, Point, Shape, Words, runs
from markovail.reports.scales import Scale, scales_of
from markovail.reports.text import printable, shortened, width_of

_INCH = 72
_LINE = 16  # of text
_LONGEST_LABEL = 48  # characters
_NARROWEST_FRAME = 180
_SAMPLE = 22  # the width of a mark in the key
_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
# The radius at each corner in turn, and the angle of the first in turns.
_OUTLINES: dict[str, tuple[list[float], float]] = {
    "s": ([1.41] * 4, 1 / 8),
    "D": ([1.41] * 4, 0),
    "H": ([1] * 6, 0),
    "X": ([1.3, 0.35] * 4, 1 / 8),
    "*": ([1, 0.4] * 5, -1 / 4),
}


def svg(plot: Plot) -> tuple[str, float]:
    """With its width in inches."""
    width, height = plot.width * _INCH, plot.height * _INCH
    if plot.is_diagram:
        x, y = scales_of(plot)
        parts = [_element(_placed(mark, x, y, (0, 0, width, height))) for mark in plot.marks]
    else:
        parts, width, height = _panels(plot)
    key, height = _key(plot, width, height)
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}pt" height="{height:.0f}pt" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" font-family="DejaVu Sans, Verdana, Arial, sans-serif">'
    )
    paper = '<rect width="100%" height="100%" fill="white"/>'
    return "\n".join([opening, paper, *filter(None, parts), *map(_element, key), "</svg>\n"]), width / _INCH


def _panels(plot: Plot) -> tuple[list[str], float, float]:
    """Each frame with its marks, ticks and titles; and the width and the height of them all."""
    panels = [(each, *scales_of(each)) for each in (plot, *plot.below)]
    widest = max((_width(_label(text)) for *_, y in panels for text in y.ticks.values()), default=0)
    left = 12 + widest + _LINE * bool(plot.y.title)
    width = max(plot.width * _INCH, left + _NARROWEST_FRAME)
    right = width - max(12, *(_width(text) / 2 for text in ("", *panels[0][1].ticks.values())))
    bottom, parts = 0.0, list[str]()
    for panel, x, y in panels:
        top = bottom + 8 + _LINE * bool(panel.title)
        bottom = top + panel.height * _INCH
        xs = _readable({left + x.share(at) * (right - left): text for at, text in x.ticks.items()}, is_across=True)
        ys = _readable({bottom - y.share(at) * (bottom - top): _label(text) for at, text in y.ticks.items()})
        grid = [[(at, top), (at, bottom)] for at in xs if panel.x.grid]
        grid += [[(left, at), (right, at)] for at in ys if panel.y.grid]
        parts += [_element(Line(each, PALE, weight=0.8)) for each in grid]
        frame = f'x="{left - 1:.1f}" y="{top - 1:.1f}" width="{right - left + 2:.1f}" height="{bottom - top + 2:.1f}"'
        name = f"frame{zlib.crc32(ascii((panel.title, frame)).encode())}"  # a page may hold several drawings
        parts.append(f'<clipPath id="{name}"><rect {frame}/></clipPath>')
        clip = f' clip-path="url(#{name})"'
        parts += [_element(_placed(mark, x, y, (left, top, right, bottom)), clip) for mark in panel.marks]
        title = _fitted(panel.title, width - 8, 11.4)  # bold takes the room of a larger size
        around: list[Mark] = [
            Line([(left, top), (left, bottom), (right, bottom)], GREY, weight=0.8),
            Words((min(left, width - 4 - _width(title, 11.4)), top - 12), title, 10, align="left", bold=True),
            *(Words((left - 6, at), text, align="right") for at, text in ys.items()),
        ]
        parts += map(_element, around)
        if panel.y.title:
            upwards = Words((-(top + bottom) / 2, 10), _fitted(panel.y.title, bottom - top + _LINE))
            parts.append(f'<g transform="rotate(-90)">{_element(upwards)}</g>')
    parts += [_element(Words((at, bottom + 11), text)) for at, text in xs.items()]
    title = _fitted(plot.x.title, width - 8)
    parts.append(_element(Words((min((left + right) / 2, width - 4 - _width(title) / 2), bottom + 27), title)))
    return parts, width, bottom + 38


def _readable(ticks: dict[float, str], is_across: bool = False) -> dict[float, str]:
    """Every other one is dropped until none touch."""
    room = {at: _width(text) + 8 if is_across else 12 for at, text in ticks.items()}
    kept = list(ticks)
    while any(abs(a - b) < (room[a] + room[b]) / 2 for a, b in pairwise(kept)):
        kept = kept[::2]
    return {at: ticks[at] for at in kept}


def _key(plot: Plot, width: float, top: float) -> tuple[list[Mark], float]:
    """In centred lines below `top`; and where those end."""
    lines: list[dict[str, float]] = []
    key = plot.key
    texts = {label: _fitted(_label(label), width - _SAMPLE - 16, 9) for label in key}
    for label, text in texts.items():
        room = _SAMPLE + _width(text, 9) + 16
        if not lines or sum(lines[-1].values()) + room > width + 8:
            lines.append({})
        lines[-1][label] = room
    marks: list[Mark] = []
    for number, line in enumerate(lines):
        x, y = max((width - sum(line.values())) / 2 + 6, 2), top + (number + 0.5) * _LINE
        for label, room in line.items():
            marks += (_sample(each, x, y) for each in key[label])
            marks.append(Words((x + _SAMPLE + 4, y), texts[label], 9, align="left"))
            x += room
    return marks, top + len(lines) * _LINE + 2 * bool(lines)


def _sample(mark: Shape, x: float, y: float) -> Shape:
    if isinstance(mark, Dots):
        return mark._replace(points=[(x + _SAMPLE / 2, y)], size=min(mark.size, 9))
    if isinstance(mark, Line):
        return mark._replace(points=[(x, y), (x + _SAMPLE, y)])
    corners = [(x + 4, y - 4), (x + _SAMPLE, y - 4), (x + _SAMPLE, y + 4), (x + 4, y + 4)]
    return mark._replace(points=corners, weight=min(mark.weight, 1))


def _placed(mark: Mark, x: Scale, y: Scale, frame: tuple[float, float, float, float]) -> Mark:
    """From the scales of its axes to points on the page."""
    left, top, right, bottom = frame

    def place(point: Point) -> Point:
        return left + x.share(point[0]) * (right - left), bottom - y.share(point[1]) * (bottom - top)

    if isinstance(mark, Words):
        return mark._replace(at=place(mark.at))
    points = list(map(place, mark.points))
    if isinstance(mark, Dots):  # one is whole or not there
        points = [(a, b) for a, b in points if left - 1 < a < right + 1 and top - 1 < b < bottom + 1]
    return mark._replace(points=points)


def _element(mark: Mark, clip: str = "") -> str:
    if isinstance(mark, Words):
        (x, y), text, size, colour, align, bold = mark
        look = f'font-size="{size}" fill="{colour}" text-anchor="{_ANCHORS[align]}"' + ' font-weight="bold"' * bold
        return text and f'<text x="{x:.1f}" y="{y + 0.33 * size:.1f}" {look}>{escape(printable(text))}</text>'
    if isinstance(mark, Dots):
        outlines = "".join(_marker(mark, *point) for point in mark.points)
        return f'<path d="{outlines}" fill="{mark.fill or mark.colour}" stroke="{mark.colour}"/>'
    if isinstance(mark, Area):
        look, ending = f'fill="{mark.colour}" stroke="{mark.edge}" opacity="{mark.opacity}"', "Z"
    else:
        look, ending = f'fill="none" stroke="{mark.colour}" stroke-linejoin="round"', ""
    if mark.dashes:
        lengths = " ".join(f"{each * mark.weight:.1f}" for each in mark.dashes)
        look += f' stroke-dasharray="{lengths}"'
    outlines = "".join(_path(run) + ending for run in runs(mark.points))
    hint = f"<title>{escape(printable(mark.hint))}</title>" if isinstance(mark, Area) and mark.hint else ""
    return f'<path d="{outlines}" {look} stroke-width="{mark.weight}"{clip}>{hint}</path>'


def _marker(dots: Dots, x: float, y: float) -> str:
    half = dots.size / 2
    if dots.marker == "o":
        return f"M{x - half:.1f} {y:.1f}" + "".join(f"a{half} {half} 0 0 0 {way * dots.size} 0" for way in (1, -1))
    radii, first = _OUTLINES[dots.marker]
    corners = (cmath.rect(half * each, math.tau * (first + at / len(radii))) for at, each in enumerate(radii))
    return _path([(x + each.real, y + each.imag) for each in corners]) + "Z"


def _path(points: Sequence[Point]) -> str:
    return "M" + "L".join(text for text, _ in groupby(f"{x:.1f} {y:.1f}" for x, y in points))


def _label(text: str) -> str:
    return shortened(text, _LONGEST_LABEL)


def _width(text: str, size: float = 9.5) -> float:
    return _INCH * width_of(text, size)


def _fitted(text: str, room: float, size: float = 9.5) -> str:
    whole = _width(text := printable(text), size)
    return shortened(text, len(text) if whole <= room else int(len(text) * room / whole))
