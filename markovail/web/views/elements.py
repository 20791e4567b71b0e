"""Small elements that the views share. All text goes in as text, never as HTML, Markdown or a string of props."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from nicegui import ui

from markovail.errors import InputError
from markovail.reports import document
from markovail.reports.document import MARKS, Tone
from markovail.reports.text import printable
from markovail.web.diagram import Picture
from markovail.web.options import in_controls
from markovail.web.views.inputs import Field, Text, update

E = TypeVar("E", bound=ui.element)

_MOST_ROWS = 100


def box(classes: str = "", tag: str = "div", **attributes: object) -> ui.element:
    return described(ui.element(tag).classes(classes), **attributes)


def text(words: str = "", classes: str = "", tag: str = "div", **attributes: object) -> ui.label:
    label = ui.label(printable(words)).classes(classes)
    label.tag = tag
    return described(label, **attributes)


def described(element: E, **attributes: object) -> E:
    """With these attributes, where aria_label stands for aria-label."""
    element.props.update({name.replace("_", "-"): value for name, value in attributes.items()})
    return element


def button(label: str, on_click: Callable[..., Any], icon: str | None = None, *, main: bool = False) -> ui.button:
    made = ui.button(label, on_click=on_click, icon=icon, color=None).props("no-caps unelevated :ripple=false")
    return made.classes("main" if main else "plain")


def icon_button(icon: str, name: str, on_click: Callable[..., Any] | None = None) -> ui.button:
    made = ui.button(on_click=on_click, icon=icon, color=None).props("flat dense :ripple=false").classes("icon")
    return described(made, aria_label=name, title=name)


def field(name: str, on_change: Callable[[str], Any] | None = None, label: str = "", placeholder: str = "") -> Field:
    """`name` is for a screen reader. `on_change` is called when the user leaves it changed, or presses Enter."""
    return Field(name, "", on_change, label=label, placeholder=placeholder)


def choice(name: str, options: dict[str, str], value: str, label: str = "") -> Field:
    return Field(name, value, label=label, options=[[each, printable(words)] for each, words in options.items()])


def set_class(element: ui.element, name: str, wanted: bool) -> None:
    if (name in element.classes) != wanted:
        element.classes(add=name) if wanted else element.classes(remove=name)


def set_tone(element: ui.element, words: ui.element, tone: Tone) -> None:
    """The element gets the colour, and the words in it the mark."""
    for each in MARKS:
        set_class(element, each, each == tone)
    update(words, **{"data-mark": MARKS[tone]})


def worded(error: InputError) -> str:
    """As on the command line, but an upload is named without the folder that it is kept in."""
    file = error.file and Path(error.file).name
    return str(InputError(error.cause, in_controls(error.remedy), error.key, file, error.line))


class Editor:
    """A text editor with marks on its lines and terms."""

    def __init__(self, name: str, language: str | None = None) -> None:
        with box("editor", role="group", aria_label=name):
            self.element = Text(name, language)
        self._marks: list[dict[str, Any]] = []

    def mark(self, marks: list[dict[str, Any]]) -> None:
        if marks != self._marks:
            self._marks = marks
            self.element.run_method("mark", marks)


class Blocks:
    """Shows a report's blocks, and draws them again only when they change."""

    def __init__(self, classes: str = "", **attributes: object) -> None:
        self.element = described(box(f"blocks {classes}"), **attributes)
        self._shown: list[object] = []

    def show(self, blocks: Iterable[document.Block | document.Section]) -> None:
        if (wanted := list(blocks)) != self._shown:
            self._shown = list(wanted)
            with self.element.clear():
                for block in wanted:
                    _draw(block)

    def show_error(self, error: InputError | None) -> None:
        self.show([document.Notice(worded(error), tone="bad")] if error else [])


def _draw(block: document.Block | document.Section | Picture) -> None:
    if isinstance(block, document.Section) and block.blocks:
        text(block.title, tag="h3")
        for each in block.blocks:
            _draw(each)
    elif isinstance(block, document.Paragraph):
        text(in_controls(block.text), tag="p")
    elif isinstance(block, document.Bullets):
        _bullets(block.items)
    elif isinstance(block, document.Notice):
        with box(f"notice {block.tone}"):
            _marked(block.text, block.tone)
            _bullets(block.items)
    elif isinstance(block, document.Facts):
        _bullets(f"{label}: {value}" for label, value in block.pairs)
    elif isinstance(block, document.Code):
        text(block.caption, "caption")
        text(block.text, tag="pre")
    elif isinstance(block, Picture):
        with box(tag="details" if block.folded else "div"):
            text(block.folded, "caption", "summary" if block.folded else "div")
            with box("scroll", tabindex=0):
                box("picture", "img", src=block.address, alt=block.caption).style(f"--width: {block.pixels}px")
            text(block.caption, "caption")
    elif isinstance(block, document.Pareto):
        text(block.caption, "caption")
        with box("scroll", tabindex=0), box("pareto"):
            _line([*map(document.text_of, block.columns)], None, 0, 1.0)
            _bars(block.bars, 0, max((bar.length for bar in block.bars), default=0) or 1.0)
    elif isinstance(block, document.Table):
        with box(tag="details" if block.folded else "div"):
            _table(block)


def _bars(bars: Sequence[document.Bar], depth: int, longest: float) -> None:
    """A bar's parts are drawn when it is first opened, as the browser goes over every element at each update."""
    for bar in bars[:_MOST_ROWS]:
        with box(tag="details" if bar.parts else "div") as holder:
            _line(bar.cells, bar, depth, longest)

        def opened(holder: ui.element = holder, bar: document.Bar = bar) -> None:
            if not holder.default_slot.children[1:]:
                with holder:
                    _bars(bar.parts, depth + 1, longest)

        if bar.parts:
            holder.on("toggle", opened, [])


def _line(cells: Sequence[str], bar: document.Bar | None, depth: int, longest: float) -> None:
    with box("line", "summary" if bar and bar.parts else "div").style(f"--depth: {depth}"):
        text(cells[0])
        box("bar apart" if bar and bar.is_apart else "bar" * bool(bar)).style(
            f"width: {100 * bar.length / longest if bar else 0:.1f}%"
        )
        for cell in cells[1:]:
            text(cell, "n")


def _bullets(items: Iterable[str]) -> None:
    if listed := list(items):
        with box(tag="ul"):
            for item in listed:
                text(in_controls(item), tag="li")


def _marked(words: str, tone: Tone) -> None:
    text(in_controls(words), "marked", data_mark=MARKS[tone])


def _table(table: document.Table) -> None:
    rest = len(table.rows) - _MOST_ROWS
    text(
        in_controls(table.caption) + (f" ({rest:,} more rows are in the report)" if rest > 0 else ""),
        "caption",
        "summary" if table.folded else "div",
    )
    sides = ["n" if each else "" for each in table.numeric]
    with box("scroll", tabindex=0), box("figures", "table"):
        with box(tag="thead"), box(tag="tr"):
            for column, side in zip(table.columns, sides, strict=True):
                text(document.text_of(column), side, "th", scope="col")
        with box(tag="tbody"):
            for row in table.rows[:_MOST_ROWS]:
                with box(tag="tr"):
                    for cell, side in zip(row, sides, strict=True):
                        tone = cell.tone if isinstance(cell, document.Cell) else "neutral"
                        text(document.text_of(cell), f"{side} {tone} marked", "td", data_mark=MARKS[tone])
