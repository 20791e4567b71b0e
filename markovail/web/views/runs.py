"""The bar that starts a run, shows its progress, stops it, and gives its verdict as a sentence."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from nicegui import ui

from markovail.reports.document import Tone
from markovail.reports.text import printable
from markovail.web.options import in_controls
from markovail.web.run import Run
from markovail.web.studies import Outcome, Shown
from markovail.web.views.elements import box, button, described, set_class, set_tone, text, worded


class RunBar:
    """`invitation` stands there until there is something to tell."""

    def __init__(self, run: Run, label: str, invitation: str, start: Callable[[], Any]) -> None:
        self._run, self._label, self._invitation, self._start = run, label, invitation, start
        with box("run") as self.element:
            self._button = button(label, self._press, "play_arrow", main=True)
            with box("run-words", tabindex=0):
                self._words = text(classes="marked", role="status")
                self._bar = ui.linear_progress(show_value=False, size="4px", color=None)
                described(self._bar, aria_label="Progress")

    def show(self, *, can_start: bool = True, is_withheld: bool = False) -> None:
        """A verdict `is_withheld` until the figures beside it are those of its plant."""
        run, step = self._run, self._run.step
        tone: Tone = "neutral"
        if isinstance(run.found, Outcome) and is_withheld:
            words = "Waiting for the figures…"
        elif isinstance(run.found, Outcome):
            words, tone, step = in_controls(run.found.headline), run.found.tone, None
        elif run.error:
            words, tone = worded(run.error), "bad"
        else:
            words = step.text if step else f"{run.remark} {self._invitation}".strip()
        self._words.text = printable(words)
        set_tone(self.element, self._words, tone)
        self._button.text, self._button.icon = ("Stop", "stop") if run.step else (self._label, "play_arrow")
        set_class(self.element, "running", run.step is not None)
        self._button.enabled = can_start or run.step is not None
        self._bar.visible = step is not None
        if step:
            self._bar.value = step.share or 0
            self._bar.props["indeterminate"] = step.share is None

    def _press(self) -> Any:
        return self._run.stop("Stopped.") if self._run.step else self._start()


def findings_of(run: Run) -> list[Shown]:
    """What the command prints under its headline."""
    return [*run.found.blocks] if isinstance(run.found, Outcome) else []
