"""The reliability block diagram of a plant."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from markovail.model import Plant
from markovail.reports import drawing
from markovail.reports.diagrams.block_layout import BOX_HEIGHT, Box, Layout, lay_out
from markovail.reports.document import Figure

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

_BORDER = 0.25


def block_diagram(plant: Plant) -> Figure:
    """For a plant of subsystems."""
    layout = lay_out(plant)
    caption = ["Block diagram. The plant is up while a path of working subsystems joins its two ends."]
    if any(box.units > 1 for box in layout.boxes):
        caption.append("“k of n” means n identical units, of which k must work.")
    if layout.voters:
        caption.append("A voter k/n needs k of the n branches before it.")
    if any(box.detail.endswith("shared") for box in layout.boxes):
        caption.append("A shared subsystem is one and the same wherever it appears.")
    if any(box.summary for box in layout.boxes):
        caption.append("Dashed boxes stand for parts that there is no room to draw.")
    return Figure("blocks", " ".join(caption), partial(_draw, layout))


def _draw(layout: Layout, figure: matplotlib.figure.Figure) -> None:
    from matplotlib.collections import LineCollection

    axes = drawing.sheet(figure, layout.width + 2 * _BORDER, layout.height + 0.2, left=-_BORDER, top=-0.12)
    start, end = (-0.18, layout.entry), (layout.width + 0.18, layout.exit)
    wires = [*layout.wires, [start, (0, layout.entry)], [(layout.width, layout.exit), end]]
    axes.add_collection(LineCollection(wires, colors=drawing.INK, linewidths=1.1, zorder=0), autolim=False)
    axes.plot(*zip(start, end, strict=True), "o", color=drawing.INK)
    for box in layout.boxes:
        _draw_box(axes, box)
    for (x, y), text in layout.voters:
        outline = {"boxstyle": "round,pad=0.35,rounding_size=0.8", "facecolor": "white", "edgecolor": drawing.INK}
        axes.text(x, y, text, ha="center", va="center", fontsize=8, bbox=outline)


def _draw_box(axes: matplotlib.axes.Axes, box: Box) -> None:
    from matplotlib.patches import Rectangle

    for behind in reversed(range(min(box.units, 3))):
        corner = (box.x + 0.04 * behind, box.y - 0.04 * behind)
        fill, dashes = ("white", "--") if box.summary else ("#eaf3fa", "-")
        axes.add_artist(Rectangle(corner, box.width, BOX_HEIGHT, facecolor=fill, edgecolor=drawing.INK, ls=dashes))
    x, y = box.x + box.width / 2, box.y + BOX_HEIGHT / 2
    axes.text(x, y - (0.08 if box.detail else 0), box.title, ha="center", va="center")
    axes.text(x, y + 0.12, box.detail, ha="center", va="center", fontsize=8, color=drawing.GREY)
