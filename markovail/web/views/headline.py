"""What stays in sight under every tab: the headline figures, whether they are current, and the verdict on them."""

from __future__ import annotations

import time
from collections.abc import Callable

from nicegui import ui

from markovail.errors import InputError
from markovail.reports import digits
from markovail.reports.document import Notice
from markovail.web.headlines import LABELS
from markovail.web.session import Session
from markovail.web.views.elements import Blocks, box, choice, field, icon_button, set_class, text, worded
from markovail.web.views.runs import RunBar

_TOLERANCES = (0.1, 0.05, 0.02, 0.01)
_NOTICEABLE = 0.7  # seconds of solving


class Headlines:
    def __init__(self, session: Session, on_validate: Callable[[], None]) -> None:
        self._session, self._on_validate = session, on_validate
        with box("headlines"):
            with box("tiles") as self._tiles:
                self._texts = [self._tile(label) for label in LABELS]
            invitation = "Have these figures confirmed by simulation."
            self._bar = RunBar(session.runs["validate"], "Validate", invitation, self._validate)
            self._error = Blocks("fault", role="alert")
        with self._bar.element, icon_button("tune", "Margin and seed"), ui.menu(), box("card"):
            self._tolerance = choice("Margin", {each: digits.percent(each) for each in _TOLERANCES}, 0.02, "Margin")
            self._seed = field("Seed", label="Seed").set_value("1")
        self._waiting = Blocks("floating")
        ui.timer(0.5, self._show_state)

    def show(self) -> None:
        session = self._session
        own = session.figures.headlines if session.figures else [None] * len(LABELS)
        pinned = session.pinned.headlines if session.pinned else [None] * len(LABELS)
        for (value, remark, compared), figure, other in zip(self._texts, own, pinned, strict=True):
            value.text, remark.text = (figure.text, figure.remark) if figure else (digits.MISSING, "")
            set_class(value, "long", len(value.text) > 10)
            compared.text = f"pinned {other.text}" if other else ""
        self._bar.show(is_withheld=not session.is_current)
        self._show_state()

    def _tile(self, label: str) -> tuple[ui.label, ui.label, ui.label]:
        with box("tile", role="group", aria_label=label):
            text(label, "tile-label")
            return text(classes="tile-value"), text(classes="caption"), text(classes="caption pinned")

    def _show_state(self) -> None:
        """A fault takes the verdict's place, so that nothing below moves while the user types."""
        session = self._session
        waited = time.monotonic() - session.solving_since if session.solving_since else 0
        is_stale = not session.is_current and (waited > _NOTICEABLE or session.error is not None)
        stale = "\nStale: the figures shown are from before this change." if is_stale and session.figures else ""
        what = "Solving the curves" if session.is_current else "Solving"
        waiting = Notice(f"{what}… {waited:.0f} s. You can go on working.{stale}", tone="neutral")
        self._waiting.show([waiting] if waited > _NOTICEABLE else [])
        self._error.show([Notice(worded(session.error) + stale, tone="bad")] if session.error else [])
        self._bar.element.visible = not session.error
        set_class(self._tiles, "stale", is_stale)

    def _validate(self) -> None:
        if not (seed := (self._seed.value or "").strip()).isdecimal() or len(seed) > 30:
            self._session.runs["validate"].refuse(InputError("the seed must be a whole number.", "Write, say, 1."))
            return
        self._session.start("validate", seed=int(seed), tolerance=self._tolerance.value)
        self._on_validate()
