"""A document as one HTML file that needs nothing else: no script, no font and no request."""

from __future__ import annotations

import base64
import itertools
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from markovail.reports import drawing
from markovail.reports.document import MARKS, Block, Chart, Document, text_of
from markovail.reports.text import printable

MOST_ROWS = 1000

_PIXELS_PER_INCH = 96


def render(document: Document, subject: str, description: str, drawings: Mapping[str, tuple[str, float]]) -> str:
    """`drawings` holds each figure's SVG and width in inches, by name."""
    return str(_filled(document, subject, description, drawings))


def fragment(blocks: Sequence[Block]) -> Markup:
    """Just these blocks, for the live page."""
    drawings = {each.name: drawing.svg(each) for each in blocks if isinstance(each, Chart)}
    return Markup(_filled(Document(title="", headline=""), "", "", drawings).parts(blocks))


def _filled(document: Document, subject: str, description: str, drawings: Mapping[str, tuple[str, float]]) -> Any:
    images = {
        name: {"data": base64.b64encode(svg.encode()).decode(), "width": round(inches * _PIXELS_PER_INCH)}
        for name, (svg, inches) in drawings.items()
    }
    given = {"document": document, "subject": subject, "description": description, "images": images}
    return _environment().get_template("report.html").make_module(given)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("markovail.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value,
    )
    environment.globals.update(marks=MARKS, most_rows=MOST_ROWS)
    environment.filters.update(kind=lambda block: type(block).__name__, runs=_runs, text=text_of)
    return environment


def _runs(blocks: Sequence[Block]) -> list[tuple[bool, list[Block]]]:
    """Neighbouring figures go together, to share a line."""
    runs = itertools.groupby(blocks, lambda block: isinstance(block, Chart) and not block.folded)
    return [(drawn, list(run)) for drawn, run in runs]
