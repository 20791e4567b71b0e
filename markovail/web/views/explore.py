"""The tab Explore: sliders, the curves that follow them, and the weak points."""

from __future__ import annotations

from typing import Any

from markovail.reports import losses, wording
from markovail.reports.document import Bullets, Notice, Paragraph, Section, Table
from markovail.reports.text import printable
from markovail.web import headlines
from markovail.web.curves import chart
from markovail.web.session import Session
from markovail.web.solving import Solving
from markovail.web.studies import CURVES, FIRST_CURVES
from markovail.web.views.controls import Controls
from markovail.web.views.elements import Blocks, Picture, box, button, set_class, text, worded
from markovail.web.views.runs import findings_of

_MOST_DIFFERENCES = 12


class Explore:
    def __init__(self, session: Session) -> None:
        self._session = session
        with box("explore"):
            self._controls = Controls(session)
            with box("results") as self._results:
                self._charts = [_Chart(session, measure) for measure in CURVES[:3]]
                self._losses = Blocks("card whole", role="region", aria_label=losses.TITLE)
                self._pin = Blocks("card pin", role="region", aria_label="Against the pin")
                self._ranking = _WeakPoints(session.solved)
                self._charts += [_Chart(session, measure) for measure in CURVES[3:]]
                self._remarks = Blocks("whole last")
                self._validation = Blocks("card whole last")
                self._description = text(classes="caption whole last")

    def show(self) -> None:
        session, solved = self._session, self._session.solved
        set_class(self._results, "production", bool(solved.curves and solved.curves.is_about_production))
        self._controls.show()
        self._ranking.show()
        for each in self._charts:
            each.show()
        notes = [Notice(note) for note in session.outline.notes] if session.outline else []
        self._remarks.show([*(solved.curves.remarks if solved.curves else ()), *notes])
        self._description.text = printable(session.outline.description) if session.outline else ""
        self._pin.show(_against_the_pin(solved))
        self._losses.show([Section(losses.TITLE, solved.cause.detail)] if solved.cause else [])
        for blocks, found in (self._remarks, solved.curves), (self._pin, solved.figures), (self._losses, solved.cause):
            set_class(blocks.element, "stale", solved.is_stale(found))
        run = session.runs["validate"]
        findings: list[Any] = [each for each in findings_of(run) if not isinstance(each, Section | Notice)]
        whole = [Paragraph(run.found.headline)] if run.found else []  # above, a long one must be scrolled
        self._validation.show([Section("Solved against simulated", [*whole, *findings])] if findings else [])


def _against_the_pin(solved: Solving) -> list[Section]:
    if not (solved.figures and solved.pinned):
        return []
    changes = headlines.changes_of(solved.figures, solved.pinned)
    table = Table(["", "Pinned", "Now", "Change"], [[label, *change] for label, change in changes.items()])
    listed = wording.first_of(headlines.differences(solved.figures, solved.pinned), _MOST_DIFFERENCES, "and {} more")
    what = Bullets(listed) if listed else Paragraph("Now move a slider, or edit the plant.")
    return [Section("Against the pin", [table, what])]


class _Chart:
    def __init__(self, session: Session, measure: str) -> None:
        self._session, self._measure = session, measure
        self._drawn: tuple[Any, ...] = ()
        with box(f"card chart {measure}", "section") as self._element:
            self._picture = Picture()

    def show(self) -> None:
        solved = self._session.solved
        is_solved = bool(solved.curves and self._measure in solved.curves.curves)
        self._element.visible = is_solved or (self._measure in FIRST_CURVES and not solved.curves)
        set_class(self._element, "stale", solved.is_stale(solved.curves))
        intervals = self._session.runs["validate"].intervals if solved.is_current(solved.curves) else None
        drawn = (solved.curves, solved.unmoved, solved.pinned, intervals)
        if solved.curves and is_solved and drawn != self._drawn:
            self._drawn, checks = drawn, intervals.curves[self._measure] if intervals else {}
            self._picture.show(chart(self._measure, solved.curves, solved.unmoved, solved.pinned, checks))


class _WeakPoints:
    def __init__(self, solved: Solving) -> None:
        self._solved = solved
        with box("card", "section", aria_label="Weak points") as self._element:
            with box("card-head"):
                text("Weak points", tag="h2")
                self._button = button("Rank them", self._press)
            self._caption = text(classes="caption")
            with box("ranking") as self._bars:
                self._picture = Picture()

    def show(self) -> None:
        solved, ranker, ranking = self._solved, self._solved.ranker, self._solved.ranking
        self._element.visible = solved.can_rank
        set_class(self._bars, "stale", solved.is_stale(ranking))
        is_brief = ranker.step is not None and not (solved.is_slow or (ranking and ranking.is_simulated))
        self._button.visible = not (solved.is_current(ranking) or solved.error or solved.since or is_brief)
        self._button.text = "Stop" if ranker.step and self._button.visible else "Rank them"
        self._caption.text = self._words()
        self._picture.show(ranking.chart if ranking else None)

    def _words(self) -> str:
        ranker, ranking = self._solved.ranker, self._solved.ranking
        if ranker.error:
            return worded(ranker.error)
        if self._button.visible:
            return ranker.step.text if ranker.step else "A ranking solves the plant several times for each subsystem."
        return ranking.chart.caption if ranking else "They are ranked once the plant is solved."

    def _press(self) -> None:
        self._solved.ranker.stop() if self._solved.ranker.step else self._solved.rank()
