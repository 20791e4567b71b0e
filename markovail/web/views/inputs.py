"""The controls that take typing and dragging. The browser's side of each is the script of the same name."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import nicegui.elements.codemirror  # noqa: F401 (it puts CodeMirror at the scripts' disposal)
from nicegui import ui
from nicegui.elements.mixins.disableable_element import DisableableElement
from nicegui.elements.mixins.value_element import ValueElement
from nicegui.events import GenericEventArguments


def update(element: ui.element, **props: Any) -> None:
    """The browser hears only of a change."""
    if any(element.props.get(name) != value for name, value in props.items()):
        element.props.update(props)


class Field(ValueElement[Any], DisableableElement, component="field.js"):
    """Its value changes when the user leaves it or presses Enter. `name` is for a screen reader."""

    VALUE_PROP = "value"

    def __init__(self, name: str, value: Any = "", on_change: Callable[[Any], Any] | None = None, **props: Any) -> None:
        super().__init__(value=value)
        self.props.update(props, name=name, revision=0)
        self.on("update:value", lambda: self.props.update(revision=self.props["revision"] + 1))
        if on_change:
            self.on("update:value", lambda: on_change(self.value))


class Handle(ui.element, component="handle.js"):
    """Of a slider. It emits `move` and `release`, with its position."""

    def __init__(self, first: int, last: int) -> None:
        super().__init__()
        self.props.update(min=first, max=last, position=0, revision=0)

    def move_to(self, position: int) -> None:
        self.props.update(position=position, revision=self.props["revision"] + 1)


class Picker(ui.element, component="picker.js"):
    """It emits `pick`, whose `files` are for `files.picked`."""

    def __init__(self, label: str, *, multiple: bool = False) -> None:
        super().__init__()
        self.props.update(label=label, multiple=multiple)


class Text(ValueElement[str], component="editor.js"):
    """Its value changes after a pause in the typing, or when the user leaves it. `typing` is emitted at once."""

    VALUE_PROP, LOOPBACK = "value", None

    def __init__(self, name: str, language: str | None) -> None:
        super().__init__(value="")
        self.props.update(name=name, language=language, heard=0)
        self._update_method = "follow"

    def _event_args_to_value(self, e: GenericEventArguments) -> str:
        with self.props.suspend_updates():
            self.props["heard"] = e.args["count"]
        return str(e.args["text"])
