"""The sliders."""

from __future__ import annotations

from dataclasses import replace

from nicegui import ui
from nicegui.events import GenericEventArguments

from markovail.reports import digits
from markovail.web.figures import Outline
from markovail.web.session import Session
from markovail.web.sliders import Slider, spoken
from markovail.web.views.elements import box, button, described, field, set_class, text

_MOST_SHOWN = 20


class Controls:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._outline: Outline | None = None
        self._rows: list[_Row] = []
        with box("card controls", "section", aria_label="Sliders"):
            with box("card-head"):
                text("Try a change", tag="h2")
                self._pin = button("Pin", session.pin, "push_pin")
                described(self._pin, title="Keep these figures and curves to compare with")
                self._reset = button("Reset", self._put_back, "undo")
            self._slow = text(classes="notice warning marked", data_mark="!")
            self._filter = field("Find a slider").props('placeholder="Find a slider" debounce=200')
            self._filter.on_value_change(self._list)
            self._sliders = box("sliders")

    def show(self) -> None:
        session = self._session
        assert session.draft
        if session.outline != self._outline:
            self._outline = session.outline
            self._filter.visible = bool(self._outline and len(self._outline.sliders) > _MOST_SHOWN)
            self._list()
        for row in self._rows:
            row.show(enabled=bool(self._outline and self._outline.text == session.draft.text))
        self._pin.text = "Unpin" if session.pinned else "Pin"
        self._pin.enabled = bool(session.pinned or (session.curves and not session.curves_are_stale))
        self._reset.enabled = bool(session.draft.settings)
        self._slow.visible = session.is_slow
        if session.is_slow:
            self._slow.text = (
                f"This plant takes about {digits.number(session.seconds, 1 + (session.seconds > 10))} s to solve, "
                "too long to follow a slider. It is solved when you let go."
            )

    def _list(self) -> None:
        words = (self._filter.value or "").casefold().split() if self._filter.visible else []
        sliders = self._outline.sliders if self._outline else ()
        found = [each for each in sliders if all(word in f"{each.name} {each.hint}".casefold() for word in words)]
        with self._sliders.clear():
            self._rows = [_Row(self._session, each) for each in found[:_MOST_SHOWN]]
            if rest := len(found) - len(self._rows):
                text(f"{rest:,} more. Type part of a name to find one.", "caption")
            elif self._outline and not found:
                text("No slider has that name." if sliders else "This scenario states no numbers.", "caption")
        self.show()

    def _put_back(self) -> None:
        assert self._session.draft
        self._session.edit(replace(self._session.draft, settings=()))


class _Row:
    """One slider, and a field for its exact value."""

    def __init__(self, session: Session, slider: Slider) -> None:
        self._session, self._slider = session, slider
        self._shown, self._is_showing = "", False
        first, last = slider.positions
        with box("slider") as self._element:
            with box("slider-name"):
                text(spoken(slider.name), tag="span")
                text(slider.hint, "caption", "span")
            self._field = field(f"{slider.name}, exactly", self._typed)
            self._handle = ui.slider(min=first, max=last, value=slider.position_of(slider.value), on_change=self._moved)
            described(self._handle.props("dense").on("change", self._released), aria_label=slider.name)

    def show(self, enabled: bool) -> None:
        session, slider = self._session, self._slider
        assert session.draft
        setting = next((each.text for each in session.draft.settings if each.name == slider.name), None)
        follows = session.figures.parameters.get(slider.name) if session.figures and slider.is_derived else None
        wanted = setting or slider.text_of(slider.value if follows is None else float(f"{follows:.6g}"))
        self._handle.enabled = self._field.enabled = enabled
        set_class(self._element, "moved", setting is not None)
        if wanted != self._shown:
            self._shown = wanted
            self._display(wanted)
            if (number := slider.number_in(wanted)) is not None and number != slider.value_at(self._position):
                self._is_showing = True
                self._handle.value = slider.position_of(number)
                self._is_showing = False

    @property
    def _position(self) -> int:
        return round(self._handle.value or 0)

    def _display(self, value: str) -> None:
        self._field.value = value
        self._handle.props["aria-valuetext"] = value

    def _moved(self) -> None:
        if self._is_showing:
            return
        self._display(value := self._slider.text_of(self._slider.value_at(self._position)))
        if not self._session.is_slow:
            self._set(value)

    def _released(self, event: GenericEventArguments) -> None:
        self._set(self._slider.text_of(self._slider.value_at(round(event.args))))

    def _typed(self, value: str) -> None:
        """A bare number is in the unit that the field showed."""
        slider, value = self._slider, value.strip()
        number = slider.number_in(value + slider.unit)
        self._shown = ""
        self._set(slider.text_of(number) if number is not None else value or slider.text_of(slider.value))
        self._session.notify()

    def _set(self, value: str) -> None:
        session, slider = self._session, self._slider
        assert session.draft
        is_back = value == slider.text_of(slider.value)
        session.edit(session.draft.with_setting(slider.name, slider.key, None if is_back else value))
