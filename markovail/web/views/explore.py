"""The tab Explore: sliders, the curves that follow them, and the weak points."""

from __future__ import annotations

from typing import Any

from nicegui import ui

from markovail.reports.document import Notice, Section
from markovail.reports.text import printable
from markovail.web.curves import chart
from markovail.web.ranking import Ranking
from markovail.web.session import Session
from markovail.web.studies import CURVES
from markovail.web.views.controls import Controls
from markovail.web.views.elements import Blocks, box, button, described, set_class, text, worded
from markovail.web.views.runs import findings_of

_MOST_RANKED = 8


class Explore:
    def __init__(self, session: Session) -> None:
        self._session = session
        with box("explore"):
            self._controls = Controls(session)
            with box("results"):
                self._charts = [_Chart(session, measure) for measure in CURVES[:2]]
                self._ranking = _WeakPoints(session)
                self._remarks = Blocks("whole")
                self._charts += [_Chart(session, measure) for measure in CURVES[2:]]
                self._validation = Blocks("card whole")
                self._description = text(classes="caption whole")

    def show(self) -> None:
        session = self._session
        self._controls.show()
        self._ranking.show()
        for each in self._charts:
            each.show()
        notes = [Notice(note) for note in session.outline.notes] if session.outline else []
        self._remarks.show([*(session.curves.remarks if session.curves else ()), *notes])
        self._description.text = printable(session.outline.description) if session.outline else ""
        set_class(self._remarks.element, "stale", session.curves_are_stale)
        findings = [each for each in findings_of(session.runs["validate"]) if not isinstance(each, Section | Notice)]
        self._validation.show([Section("Solved against simulated", findings)] if findings else [])


class _Chart:
    def __init__(self, session: Session, measure: str) -> None:
        self._session, self._measure = session, measure
        self._drawn: tuple[Any, ...] = ()
        with box(f"card chart {measure}", "section") as self._element:
            self._title = text(measure.capitalize(), tag="h2")
        self._chart: ui.echart | None = None

    def show(self) -> None:
        session = self._session
        is_solved = bool(session.curves and self._measure in session.curves.curves)
        self._element.visible = is_solved or self._measure in CURVES[:2]
        set_class(self._element, "stale", session.curves_are_stale)
        intervals = session.runs["validate"].intervals if session.is_current else None
        drawn = (session.curves, session.unmoved, session.pinned, intervals)
        if session.curves and is_solved and drawn != self._drawn:
            self._drawn, made = drawn, chart(self._measure, session.curves, *drawn[1:])
            with self._element:
                self._chart = self._chart or ui.echart({}, renderer="svg")
            self._title.text = made.title
            described(self._chart, role="img", aria_label=made.description).options.update(made.options)


class _WeakPoints:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._drawn: Ranking | None = None
        with box("card whole", "section", aria_label="Weak points") as self._element:
            with box("card-head"):
                text("Weak points", tag="h2")
                self._button = button("Rank them", self._press)
            self._caption = text(classes="caption")
            self._list = box("ranking", "ol")
        self._rows: list[tuple[ui.label, ui.element, ui.label]] = []

    def show(self) -> None:
        session, ranker, ranking = self._session, self._session.ranker, self._session.ranking
        self._element.visible = bool(session.outline and session.outline.has_subsystems)
        is_quick = session.seconds < 0.2 and not (ranking and ranking.is_simulated)
        is_awaited = not session.error and (session.solving_since is not None or ranker.step is not None)
        is_stale = ranker.found is None and not (is_quick and is_awaited)
        set_class(self._list, "stale", is_stale)
        self._button.visible = not (
            ranker.found or session.error or session.solving_since or (is_quick and ranker.step)
        )
        self._button.text = "Stop" if ranker.step and self._button.visible else "Rank them"
        stale = " Stale: these are from before the change." * (is_stale and ranking is not None)
        self._caption.text = self._words(is_quick and is_awaited) + stale
        if ranking != self._drawn:
            self._drawn = ranking
            points = ranking.points[:_MOST_RANKED] if ranking else ()
            if len(points) != len(self._rows):
                with self._list.clear():
                    self._rows = [self._row() for _ in points]
            for (name, bar, gain), point in zip(self._rows, points, strict=True):
                name.text, gain.text = printable(point.name), point.text
                bar.style(f"width: {100 * point.gain / (points[0].gain or 1):.1f}%")

    def _words(self, is_following: bool) -> str:
        ranker, ranking = self._session.ranker, self._session.ranking
        if ranker.error:
            return worded(ranker.error)
        if ranking and (ranker.found or is_following):
            rest = len(ranking.points) - _MOST_RANKED
            words = f"Downtime saved a year if it never failed{', by simulation' if ranking.is_simulated else ''}."
            return words + (f" {rest:,} more save less." if rest > 0 else "")
        if ranker.step:
            return ranker.step.text
        if self._session.error or self._session.solving_since:
            return "They are ranked once the plant is solved."
        return "A ranking solves the plant several times for each subsystem, so this one waits to be asked."

    def _row(self) -> tuple[ui.label, ui.element, ui.label]:
        with box(tag="li"):
            return text(), box("bar"), text(classes="n")

    def _press(self) -> None:
        self._session.ranker.stop() if self._session.ranker.step else self._session.rank()
