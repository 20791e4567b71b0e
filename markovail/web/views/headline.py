"""What stays in sight under every tab: the headline figures, the verdict on them, and any fault in the scenario."""

from __future__ import annotations

from collections.abc import Callable
from itertools import zip_longest

from markovail.reports.text import printable
from markovail.web import headlines
from markovail.web.headlines import Headline
from markovail.web.session import Session
from markovail.web.views.elements import box, button, set_class, text, worded
from markovail.web.views.inputs import update
from markovail.web.views.runs import RunBar
from markovail.web.views.settings import Settings

_AT_FIRST = [Headline(label) for label in ("Long-run availability", "Downtime a year", "Mean time to first failure")]


class Headlines:
    def __init__(self, session: Session, on_validate: Callable[[], None], on_fault: Callable[[], None]) -> None:
        self._session, self._on_validate = session, on_validate
        with box("headlines") as self._element:
            with box("tiles"):
                first, second, self._cause, third = (_Tile() for _ in range(4))
                self._figures = first, second, third
            with box("verdict"):
                invitation = "Have these figures confirmed by simulation."
                self._bar = RunBar(session.runs["validate"], "Validate", invitation, self._validate)
                with box("run fault bad") as self._fault:
                    self._error = text(classes="run-words marked", role="alert", data_mark="✗", tabindex=0)
                    self._show_me = button("Show me", on_fault)
                self._settings = Settings(session)

    def show(self) -> None:
        """A fault takes the verdict's place, so that nothing below moves while the user types."""
        session, solved = self._session, self._session.solved
        self._element.visible = not session.is_choosing
        own = map(headlines.headline_of, solved.figures.leads) if solved.figures else _AT_FIRST
        changes = headlines.changes_of(solved.figures, solved.pinned) if solved.figures and solved.pinned else {}
        for tile, headline in zip_longest(self._figures, own):
            tile.element.visible = headline is not None
            if headline:
                change = changes[headline.label].change if headline.label in changes else ""
                tile.show(headline, solved.is_stale(solved.figures), change)
        self._cause.element.visible = not solved.cause or bool(solved.cause.main)
        cause = (
            headlines.headline_of(solved.cause.main[0])
            if solved.cause and solved.cause.main
            else Headline("Main cause")
        )
        self._cause.show(cause, solved.is_stale(solved.cause))
        self._bar.show(is_withheld=not solved.is_current(solved.figures))
        self._settings.show()
        self._bar.element.visible, self._fault.visible = not session.error, bool(session.error)
        if session.error:
            self._error.text = printable(worded(session.error))
            self._show_me.visible = bool(session.error.key or session.error.line)

    def _validate(self) -> None:
        self._session.start("validate")
        self._on_validate()


class _Tile:
    def __init__(self) -> None:
        with box("tile", role="group") as self.element:
            self._label = text(classes="tile-label")
            self._value, self._remark = text(classes="tile-value"), text(classes="caption")
            self._change = text(classes="caption change", title="The change since the pin")

    def show(self, headline: Headline, is_stale: bool, change: str = "") -> None:
        self._label.text, self._value.text, self._remark.text = map(printable, headline)
        update(self.element, **{"aria-label": headline.label})
        self._change.text = change
        set_class(self._value, "long", len(headline.text) > 9)
        set_class(self.element, "stale", is_stale)
