"""One browser tab's page: its masthead, the start, and the tabs of an open plant."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib.resources import files as resources
from pathlib import Path
from typing import Protocol

from nicegui import app, ui

from markovail.reports import plot
from markovail.reports.document import Notice
from markovail.scenarios.yaml_reader import MAX_BYTES
from markovail.web.draft import BLANK
from markovail.web.guard import MAX_UPLOAD
from markovail.web.session import Opened, Session
from markovail.web.views.assumptions import Assumptions
from markovail.web.views.audit import Audit
from markovail.web.views.edit import Edit
from markovail.web.views.elements import Blocks, box, icon_button
from markovail.web.views.explore import Explore
from markovail.web.views.export import Export
from markovail.web.views.gallery import Gallery
from markovail.web.views.headline import Headlines
from markovail.web.views.masthead import Masthead
from markovail.web.views.notices import Notices
from markovail.web.views.start import Start
from markovail.web.views.studies import Studies

_COLOURS = {"blue": plot.BLUE, "sky": plot.SKY, "pinned": plot.PURPLE}
_TO_THE_TOP = "scrollTo(0, 0); document.querySelector('h1').focus()"
_OVERLONG = f"Nothing was pasted: that text is larger than the limit of {MAX_BYTES // 10**6} MB."
_OVERLARGE = f"Nothing was taken: that is larger than the limit of {MAX_UPLOAD // 10**6} MB."


class View(Protocol):
    def show(self) -> None: ...


async def build(source: str | None, uploads: Path) -> None:
    """A tab that is reloaded takes its session over from the page before, with all that was found and is running."""
    colours = "".join(f"--{name}: {colour}; " for name, colour in _COLOURS.items())
    reports = resources("markovail.reports").joinpath("templates/report.css").read_text("utf-8")
    ui.add_css(f":root {{ {colours}}}\n.blocks {{ {reports} }}\n{_resource('page.css')}")
    ui.colors(primary="var(--accent)")
    client = ui.context.client
    await client.connected()
    if client.is_deleted:
        return
    memory = app.storage.tab
    session: Session = memory.get("session") or Session()
    session = session if memory.get("tab") == client.tab_id else session.copy()
    memory.update(session=session, tab=client.tab_id, client=client.id)
    client.on_delete(lambda: session.close() if memory["client"] == client.id else None)
    session.drop_views()
    page = _Page(session, uploads)
    if session.draft:
        session.solved.follow(session.draft, session.options)
    elif source is not None:
        page.start.open_named(source)
    page.show()
    ui.on("overlong", partial(session.tell, Notice(_OVERLONG, tone="bad")))
    ui.on("overlarge", partial(session.tell, Notice(_OVERLARGE, tone="bad")))
    ui.run_javascript(f"window.MOST_PASTED = {MAX_BYTES}; window.MOST_UPLOADED = {MAX_UPLOAD};\n{_resource('page.js')}")


def _resource(name: str) -> str:
    return resources(__package__).joinpath(name).read_text("utf-8")


class _Page:
    def __init__(self, session: Session, uploads: Path) -> None:
        self._session = session
        self._makers: dict[str, Callable[[Session], View]] = {
            "Explore": Explore,
            "Edit": lambda session: Edit(session, uploads),
            "Studies": Studies,
            "Audit": lambda session: Audit(session, uploads),
            "Assumptions": Assumptions,
            "Export": Export,
        }
        self._views: dict[str, tuple[ui.element, View]] = {}
        self._opened: Opened | None = None
        self._was_choosing = True
        with box("top"):
            self._masthead = Masthead(session)
            self._headlines = Headlines(session, partial(self._select, "Explore"), self._show_fault)
        with box("sheet"):
            with box("column") as self._opening:
                self.start = Start(session, uploads)
                self._gallery = Gallery(session)
            with box("column") as self._plant:
                with box("remarks") as self._about:
                    self._remarks = Blocks()
                    icon_button("close", "Dismiss", self._dismiss)
                with ui.tabs(on_change=self.show).props("no-caps dense align=left") as self._tabs:
                    for name in self._makers:
                        ui.tab(name)
        self._notices = Notices(session)
        session.listeners.append(self.show)

    def _select(self, name: str) -> None:
        self._tabs.value = name

    def _show_fault(self) -> None:
        self._select("Edit")
        edit = self._views["Edit"][1]
        assert isinstance(edit, Edit)
        edit.go_to_fault()

    def _dismiss(self) -> None:
        self._session.opened.remarks = ()
        self.show()

    def show(self) -> None:
        """Only the tab in sight is built and kept in step."""
        session = self._session
        self._opening.visible, self._plant.visible = session.is_choosing, not session.is_choosing
        for each in (self._masthead, self._headlines, self._gallery, self._notices):
            each.show()
        is_another = session.draft is not None and session.opened is not self._opened
        if is_another or session.is_choosing != self._was_choosing:
            self._was_choosing = session.is_choosing
            self._tabs.client.run_javascript(_TO_THE_TOP)
        if is_another:
            self._renew_tabs()
        if session.is_choosing:
            return
        self._about.visible = bool(session.opened.remarks)
        self._remarks.show(session.opened.remarks)
        chosen = session.opened.tab = str(self._tabs.value)
        if chosen not in self._views:
            with self._plant, box("column", role="tabpanel", aria_label=chosen) as panel:
                self._views[chosen] = panel, self._makers[chosen](session)
        for name, (panel, _) in self._views.items():
            panel.visible = name == chosen
        self._views[chosen][1].show()

    def _renew_tabs(self) -> None:
        """So that nothing typed for one plant is kept for another."""
        opened = self._opened = self._session.opened
        for panel, _ in self._views.values():
            panel.delete()
        self._views.clear()
        self._select(opened.tab or ("Edit" if opened.remarks or self._session.draft == BLANK else "Explore"))
