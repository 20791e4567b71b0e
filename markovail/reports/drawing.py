"""The look of every figure. Users' text is never read as mathematics, and lines differ in more than colour.

Draw on the figure that you are given (`axes = figure.subplots()`), never through pyplot. Pass users' names through
`label`. Write no $...$: use Unicode. Importing this module does not load matplotlib.
"""

from __future__ import annotations

import io
import logging
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from markovail.reports import digits
from markovail.reports.document import Chart
from markovail.reports.text import printable, shortened

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.axis
    import matplotlib.figure

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
INK, GREY, PALE = "#1c2530", "#66717e", "#e3e7ec"
EXACT, SIMULATED, MARGIN = INK, BLUE, "#dff1ea"

WIDTH = 4.8
_POINTS_PER_INCH = 72
COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE, INK, SKY, GREY)
DASHES = ("-", "--", "-.", ":", (0, (6, 2)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 2.5)), (0, (8, 2, 1, 2)))
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "svg.fonttype": "none",  # the browser sets the text, so it finds a font for any script
    "svg.hashsalt": "markovail",
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9.5,
    "text.color": INK,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": PALE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 9,
}


def label(name: str, most: int = 28) -> str:
    """A user's name, short enough for a tick or a legend (which would drop one that starts with _)."""
    text = shortened(name, most)
    return "\u200b" + text if text.startswith("_") else text


def diagram_axes(
    figure: matplotlib.figure.Figure, width: float, height: float, left: float = 0.0, top: float = 0.0
) -> matplotlib.axes.Axes:
    """Bare axes for a diagram, which fill the figure and measure in inches, with y downwards."""
    figure.set_layout_engine(None)
    figure.set_size_inches(width, height)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, left + width), ylim=(top + height, top))
    axes.set_axis_off()
    return axes


def plain_ticks(axis: matplotlib.axis.Axis) -> None:
    """Label a linear axis with whole figures, with no factor set apart. Tiny ones all take an exponent."""

    def text(value: float, _: object) -> str:
        if not value or max(map(abs, axis.get_view_interval())) >= 1e-3:
            return digits.number(value, 8)
        mantissa, _, exponent = f"{value:.7e}".partition("e")
        return f"{float(mantissa):.8g}e{int(exponent)}"

    axis.set_major_formatter(text)


def fit_margins(axes: matplotlib.axes.Axes, below: float = 0.0, above: float = 0.3) -> None:
    """Lay out lone axes with an x label by arithmetic, which takes half the time off their drawing.

    `below` and `above` are the heights in inches to keep free, for a legend or a title.
    """
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    figure = axes.get_figure(root=True)
    assert figure
    ticks = axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))
    widest = max(text_to_path.get_text_width_height_descent(each, FontProperties(), False)[0] for each in ticks)
    width, height = figure.get_size_inches()
    left, bottom = 0.2 + widest / _POINTS_PER_INCH, 0.48 + below
    figure.set_layout_engine(None)
    figure.subplots_adjust(left=left / width, right=1 - 0.25 / width, bottom=bottom / height, top=1 - above / height)
    # Told where these go, matplotlib does not measure every tick again to find out.
    axes.xaxis.set_label_coords(0.5, -0.28 / (height - bottom - above))
    axes.yaxis.set_label_coords(0, 0.5)
    axes.set_title(axes.get_title("left"), y=1)


def drawn(figure: Chart) -> matplotlib.figure.Figure:
    """The matplotlib figure, ready to be shown or saved under any settings."""
    with _styled():
        canvas = _draw(figure)
        canvas.draw_without_rendering()  # ticks are made on demand, and take their style as they are made
    return canvas


def svg(figure: Chart) -> tuple[str, float]:
    """The figure as SVG, and its width in inches. A sketch writes its own."""
    if own := getattr(figure.draw, "svg", None):
        return own()
    buffer = io.StringIO()
    with _styled():
        canvas = _draw(figure)
        if engine := canvas.get_layout_engine():  # left to savefig, this would cost one more whole drawing
            engine.execute(canvas)
            canvas.set_layout_engine(None)
        canvas.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    text = buffer.getvalue()
    return printable(text[text.index("<svg") :]), canvas.get_figwidth()


@contextmanager
def _styled() -> Iterator[None]:
    # matplotlib chatters about its font cache, and about having no folder to keep it in.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    import matplotlib.style
    from cycler import cycler

    lines = {"axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=DASHES)}
    with matplotlib.style.context(["default", _STYLE | lines]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support|constrained_layout")
        yield


def _draw(figure: Chart) -> matplotlib.figure.Figure:
    import matplotlib.figure

    canvas = matplotlib.figure.Figure(figsize=(WIDTH * (1 + figure.wide), figure.height), layout="constrained")
    figure.draw(canvas)
    for axes in canvas.axes:
        _plain_log_ticks(axes.xaxis)
        _plain_log_ticks(axes.yaxis)
    return canvas


def _plain_log_ticks(axis: matplotlib.axis.Axis) -> None:
    """matplotlib labels a logarithmic axis in $...$, which is switched off here."""
    from matplotlib import ticker

    if not isinstance(axis.get_major_formatter(), ticker.LogFormatter):
        return
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log" and low > 0 and math.log10(high / low) < 2:
        narrow = high / low < 5  # too few of 1, 2 and 5 would fall in it
        axis.set_major_locator(ticker.MaxNLocator(4) if narrow else ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(lambda value, _: digits.number(value, 5))
    axis.set_minor_locator(ticker.NullLocator())
