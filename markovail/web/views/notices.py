"""What floats above the page: a question, news of the last thing done, and work that is under way."""

from __future__ import annotations

import time
from functools import partial

from nicegui import ui

from markovail.reports.text import printable
from markovail.web.session import Session
from markovail.web.views.elements import box, button, described, icon_button, set_tone, text

_NOUNS = {"audit": "the audit", "depart": "the assumptions", "losses": "the losses"}
_NOUNS |= {"compare": "the designs", "cuts": "the cut sets"}
_NOTICEABLE = 0.7  # seconds of solving


class Notices:
    def __init__(self, session: Session) -> None:
        self._session = session
        with ui.dialog().props("persistent transition-duration=0") as self._dialog, box("card question"):
            self._question = text(classes="marked", tag="p")
            with box("tools"):
                described(button("Cancel", partial(session.reply, False)), autofocus=True, data_autofocus=True)
                self._answer = button("", partial(session.reply, True), main=True)
        self._dialog.on("keydown.esc", partial(session.reply, False), [])
        with box("floating"):
            with box("notice neutral") as self._waiting:
                self._waited = text()
            runs = {noun: session.runs[name] for name, noun in _NOUNS.items()}
            self._runs = {}
            for noun, run in (runs | {"the ranking": session.solved.ranker}).items():
                with box("notice neutral") as self._runs[run]:
                    text(f"Working on {noun}…")
                    described(button("Stop", partial(run.stop, "Stopped.")), aria_label=f"Stop {noun}")
            with box("notice news") as self._news:
                self._told = text(classes="marked", role="status")
                self._undo = described(button("Undo", session.undo), aria_label="Undo this")
                icon_button("close", "Dismiss this", partial(session.tell, None))
        ui.timer(0.5, self._show_waiting)

    def show(self) -> None:
        session, question, news = self._session, self._session.question, self._session.news
        self._dialog.value = question is not None
        if question:
            self._question.text, self._answer.text = printable(question.text), question.answer
        self._news.visible = news is not None
        if news:
            self._told.text, self._undo.visible = printable(news.text), news.tone == "neutral"
            set_tone(self._news, self._told, news.tone)
        for run, element in self._runs.items():
            element.visible = run.step is not None and (run is not session.solved.ranker or session.solved.is_slow)
        self._show_waiting()

    def _show_waiting(self) -> None:
        solved = self._session.solved
        waited = time.monotonic() - solved.since if solved.since and not self._session.is_choosing else 0
        self._waiting.visible = waited > _NOTICEABLE
        if self._waiting.visible:
            what = "the curves" if solved.is_current(solved.figures) else "the plant"
            self._waited.text = f"Solving {what}… {waited:.0f} s. {solved.step or 'You can go on working.'}"
