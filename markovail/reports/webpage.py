"""A document as one HTML file that needs nothing else: no script, no font and no request."""

from __future__ import annotations

import base64
import itertools
import re
from collections.abc import Sequence
from functools import cache

import jinja2
from markupsafe import Markup

from markovail.reports.document import MARKS, Block, Chart, Document, Section, text_of
from markovail.reports.text import printable

MOST_ROWS = 1000

_FLAG = re.compile(r"(--[a-z][a-z-]{0,30})")


def render(document: Document, subject: str, description: str = "") -> str:
    return (
        _environment().get_template("report.html").render(document=document, subject=subject, description=description)
    )


def fragment(blocks: Sequence[Block | Section]) -> Markup:
    """Just these blocks, for the live page."""
    return Markup(_environment().get_template("blocks.html").module.parts(blocks))  # type: ignore[attr-defined]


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
    environment.filters.update(
        kind=lambda block: type(block).__name__, runs=_runs, base64=_base64, text=text_of, prose=_prose
    )
    return environment


def _prose(text: str) -> Markup:
    """With each flag kept whole, since a browser would break --max-events at a hyphen."""
    pieces = enumerate(_FLAG.split(printable(text)))
    return Markup().join(Markup('<span class="flag">{}</span>').format(each) if at % 2 else each for at, each in pieces)


def _base64(text: str) -> str:
    return base64.b64encode(text.encode()).decode()


def _runs(blocks: Sequence[Block]) -> list[tuple[bool, list[Block]]]:
    """Neighbouring figures go together, to share a line."""
    runs = itertools.groupby(blocks, lambda block: isinstance(block, Chart) and not block.folded)
    return [(drawn, list(run)) for drawn, run in runs]
