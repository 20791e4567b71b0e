"""One browser tab's page: its header, the start, and the tabs of an open plant."""

from __future__ import annotations

from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Protocol

from nicegui import app, ui

from markovail.reports import drawing
from markovail.web.session import Session
from markovail.web.views.assumptions import Assumptions
from markovail.web.views.audit import Audit
from markovail.web.views.edit import Edit
from markovail.web.views.elements import Blocks, box, button, icon_button, text
from markovail.web.views.explore import Explore
from markovail.web.views.export import Export
from markovail.web.views.headline import Headlines
from markovail.web.views.start import Start

_COLOURS = {"blue": drawing.BLUE, "sky": drawing.SKY, "twin": drawing.RED, "pinned": drawing.PURPLE}


class View(Protocol):
    def show(self) -> None: ...


async def build(source: str | None, uploads: Path) -> None:
    """A tab that is reloaded gets its plant back."""
    colours = "".join(f"--{name}: {colour}; " for name, colour in _COLOURS.items())
    ui.add_css(f":root {{ {colours}}}\n{files(__package__).joinpath('page.css').read_text('utf-8')}")
    ui.colors(primary="var(--accent)")
    client = ui.context.client
    await client.connected()
    if client.is_deleted:
        return
    memory, session = app.storage.tab, Session()
    client.on_delete(session.close)
    page = _Page(session, uploads)
    if kept := memory.get("plant"):
        session.open(*kept)
        page.show_plant()
    elif source is not None:
        page.start.open_named(source)
    page.show()
    session.listeners.append(lambda: memory.update(plant=(session.draft, session.original)))


class _Page:
    def __init__(self, session: Session, uploads: Path) -> None:
        self._session = session
        self._makers: dict[str, Callable[[Session], View]] = {
            "Explore": Explore,
            "Edit": Edit,
            "Audit": lambda session: Audit(session, uploads),
            "Assumptions": Assumptions,
            "Export": Export,
        }
        self._views: dict[str, tuple[ui.element, View]] = {}
        with box("masthead", "header"):
            text("Markovail", "brand")
            self._title = text(tag="h1")
            self._switch = button("Open", self._toggle, "folder_open").set_visibility(False)
        with box("sheet"):
            with box("column") as self._opening:
                self.start = Start(session, uploads, self.show_plant)
            with box("column").set_visibility(False) as self._plant:
                with box("remarks") as self._about:
                    self._remarks = Blocks()
                    icon_button("close", "Dismiss", self._dismiss)
                self._headlines = Headlines(session, lambda: self._select("Explore"))
                with ui.tabs(on_change=self.show).props("no-caps dense align=left") as self._tabs:
                    for name in self._makers:
                        ui.tab(name)
        session.listeners.append(self.show)

    def show_plant(self) -> None:
        """With fresh tabs, so that nothing typed for one plant is kept for another."""
        for panel, _ in self._views.values():
            panel.delete()
        self._views.clear()
        self._opening.visible, self._plant.visible = False, True
        self._select("Edit" if self._session.remarks else "Explore")
        self.show()

    def _toggle(self) -> None:
        self._opening.visible, self._plant.visible = self._plant.visible, self._opening.visible
        self.show()

    def _select(self, name: str) -> None:
        self._tabs.value = name

    def _dismiss(self) -> None:
        self._session.remarks = ()
        self.show()

    def show(self) -> None:
        """Only the tab in sight is built and kept in step."""
        session, is_open = self._session, self._plant.visible
        self.start.show(not is_open)
        self._switch.visible = session.draft is not None
        self._switch.text, self._switch.icon = ("Open", "folder_open") if is_open else ("Back", "arrow_back")
        if not (is_open and session.draft):
            self._title.text = "How often is your plant down?"
            return
        self._title.text = session.outline.name if session.outline else session.draft.name
        self._about.visible = bool(session.remarks)
        self._remarks.show(session.remarks)
        self._headlines.show()
        if (chosen := str(self._tabs.value)) not in self._views:
            with self._plant, box("column", role="tabpanel", aria_label=chosen) as panel:
                self._views[chosen] = panel, self._makers[chosen](session)
        for name, (panel, _) in self._views.items():
            panel.visible = name == chosen
        self._views[chosen][1].show()
