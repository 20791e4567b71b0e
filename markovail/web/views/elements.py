"""Small elements that the views share. Text goes in as text, or through the reports' template, which escapes it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from nicegui import ui

from markovail.errors import InputError
from markovail.reports.document import MARKS, Chart, Notice, Tone
from markovail.reports.text import printable
from markovail.reports.webpage import fragment
from markovail.web.options import in_controls
from markovail.web.studies import Shown
from markovail.web.views.inputs import Field, Text, update

E = TypeVar("E", bound=ui.element)

_PROSE = re.compile(r"(?<!<code)>[^<]+")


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
    """Shows a report's blocks as the report does, and draws them again only when they change."""

    def __init__(self, classes: str = "", **attributes: object) -> None:
        self.element = described(ui.html(sanitize=False).classes(f"blocks {classes}"), **attributes)
        self._shown: list[Shown] = []

    def show(self, blocks: Iterable[Shown]) -> None:
        if (wanted := list(blocks)) != self._shown:
            self._shown = wanted
            self.element.content = _PROSE.sub(lambda found: in_controls(found[0]), fragment(wanted).strip())

    def show_error(self, error: InputError | None) -> None:
        self.show([Notice(worded(error), tone="bad")] if error else [])


class Picture:
    """A chart whose words and hints are part of the page."""

    def __init__(self) -> None:
        self._element = ui.html(sanitize=False).classes("picture")

    def show(self, chart: Chart | None) -> None:
        self._element.content = chart.drawn[0] if chart else ""
        update(self._element, role="figure", **{"aria-label": chart.caption if chart else ""})
