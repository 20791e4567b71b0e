"""The tab Studies: losses and periods, designs side by side, and minimal cut sets."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from markovail.errors import InputError
from markovail.reports.folder import safe_name
from markovail.reports.text import printable
from markovail.web.session import Session
from markovail.web.views.elements import Blocks, box, button, field, icon_button, text
from markovail.web.views.inputs import Field, update
from markovail.web.views.runs import RunBar, findings_of

_WAYS = [["solve", "Solved"], ["simulate", "Simulated, with P10, P50 and P90"]]


class Studies:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._designs_shown: list[str] | None = None
        self._parts: list[tuple[str, RunBar, Blocks]] = []
        with box("card", "section", aria_label="Losses and periods"):
            text("Losses and periods", tag="h2")
            with box("fields"):
                self._kept("per", "Period", placeholder="such as 1 year")
                self._kept("times", "Up to", placeholder="the scenario's last time")
                self._group = self._kept("group_by", "Group the losses by", options=[])
                self._kept("way", "Figures", "solve", options=_WAYS)
            self._add("losses", "Work out", "Where production is lost, and the figures of each period.", self._losses)
        with box("card", "section", aria_label="Designs"):
            text("Designs side by side", tag="h2")
            with box("fields"):
                self._name = field("Name of this design", None, placeholder="Name of this design")
                button("Keep this design", self._keep, "add")
            self._designs = box("tools")
            invitation = "Keep the plant as it is. Then change it, or open another, and compare them."
            self._add("compare", "Compare", invitation, self._compare)
        with box("card", "section", aria_label="Cut sets"):
            text("Minimal cut sets", tag="h2")
            self._add("cuts", "Find them", "The smallest sets of failures that stop the plant.", self._cuts)

    def _kept(self, name: str, label: str, start: str = "", **props: object) -> Field:
        def changed(value: str) -> None:
            self._session.opened.kept[name] = value.strip()
            for run in ("losses", "compare"):
                self._session.runs[run].stop()

        return Field(label, self._session.opened.kept.setdefault(name, start), changed, label=label, **props)

    def _add(self, name: str, label: str, invitation: str, start: Callable[[], None]) -> None:
        self._parts.append((name, RunBar(self._session.runs[name], label, invitation, start), Blocks()))

    def show(self) -> None:
        session = self._session
        labels = session.outline.labels if session.outline else ()
        update(self._group, options=[["", "block"], *([key, printable(key)] for key in labels)])
        if self._group.value not in ("", *labels) and session.outline:
            self._group.value = session.opened.kept["group_by"] = ""
        for name, bar, findings in self._parts:
            bar.show(can_start=not session.error)
            findings.show(findings_of(session.runs[name]))
        if (names := list(session.designs)) != self._designs_shown:
            self._designs_shown = names
            with self._designs.clear():
                for name in names:
                    with box("design"):
                        text(name, tag="span")
                        icon_button("close", f"Drop {name}", partial(self._drop, name))

    def _options(self) -> dict[str, object]:
        kept = self._session.opened.kept
        return {name: kept[name] for name in ("per", "times", "group_by") if kept[name]}

    def _losses(self) -> None:
        session, way = self._session, self._session.opened.kept["way"]
        session.start("losses", way, (session.solved.limits if way == "solve" else session.sampling) | self._options())

    def _cuts(self) -> None:
        limits = self._session.solved.limits
        self._session.start("cuts", "cuts", {name: limits[name] for name in limits.keys() & {"max_states"}})

    def _compare(self) -> None:
        session = self._session
        if len(session.compared) < 2:
            error = InputError("there is only one design.", "Keep this one, and then change the plant or open another.")
            return session.runs["compare"].refuse(error)
        return session.start("compare", "compare", session.solved.limits | self._options())

    def _keep(self) -> None:
        session = self._session
        assert session.draft
        names = (
            name for number in range(1, len(session.designs) + 2) if (name := f"design-{number}") not in session.designs
        )
        name = safe_name(self._name.value) if self._name.value.strip() else next(names)
        if name in session.designs:
            return session.runs["compare"].refuse(
                InputError(f"the name {name} is taken.", "Choose another, or drop it.")
            )
        session.designs[name], self._name.value = session.draft, ""
        return session.runs["compare"].stop()

    def _drop(self, name: str) -> None:
        self._session.designs.pop(name, None)
        self._session.runs["compare"].stop()
