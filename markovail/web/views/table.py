"""The table of subsystems."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from nicegui import ui

from markovail.errors import InputError, Key
from markovail.web import subsystems
from markovail.web.rewriting import Contents, contents_of, found_at
from markovail.web.session import Session
from markovail.web.subsystems import LAWS, NEVER, NEW_CREW, NO_CREW
from markovail.web.views.elements import Blocks, box, button, choice, described, field, icon_button, set_class, text

_PAGE = 8  # subsystems


class Table:
    """Cells are changed in place while the table keeps its shape, so that the keyboard keeps its place."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._contents: Contents = {}
        self._shape: object = None
        self._cells: dict[tuple[int, Key], ui.input | ui.select] = {}
        self._filled: dict[tuple[int, Key], str] = {}
        self._chosen: tuple[int, Key] | None = None  # it gets the keyboard back if the table is built anew
        self._is_filling = False
        self._reading: object = None
        with box("card", "section", aria_label="Subsystems") as self._card:
            with box("card-head"):
                text("Subsystems", tag="h2")
                self._add = button("Add a subsystem", self._add_one, "add")
            self._error = Blocks(role="alert")
            self._grid = box("subsystems")
            self._pages = ui.pagination(1, 1, on_change=self._fill).props("max-pages=8 flat color=primary")

    async def read(self, written: str) -> None:
        """Text that is not YAML leaves the last table, which cannot be changed."""
        self._reading = reading = object()
        try:
            contents = await asyncio.to_thread(contents_of, written)
        except InputError:
            contents = None
        if reading is self._reading and not self._card.is_deleted:
            set_class(self._grid, "stale", contents is None)
            self._grid.props["inert"] = contents is None
            self._add.enabled = contents is not None
            self._contents = self._contents if contents is None else contents
            self._fill()

    def _fill(self) -> None:
        listed = list(subsystems.subsystems_in(self._contents).items())
        self._card.visible = bool(listed)
        self._pages.max = max(1, -(-len(listed) // _PAGE))
        self._pages.visible = len(listed) > _PAGE
        first = (min(self._pages.value or 1, self._pages.max) - 1) * _PAGE
        shown = list(enumerate(listed))[first : first + _PAGE]
        shape = subsystems.crews_in(self._contents), len(listed), [(at, _shape_of(each)) for at, (_, each) in shown]
        self._is_filling = True
        if shape != self._shape:
            self._shape, self._cells, self._filled = shape, {}, {}
            with self._grid.clear():
                for index, (_, subsystem) in shown:
                    self._row(index, subsystem, len(listed) > 1)
        for (index, key), cell in self._cells.items():
            name, subsystem = listed[index]
            value = _value_of(subsystem, key) if key else name
            if value != self._filled.get((index, key)):  # the user may be typing in any other
                cell.value = self._filled[index, key] = value
            label = " ".join([name, *(str(step + 1 if isinstance(step, int) else step) for step in key or ["name"])])
            if cell.props.get("aria-label") != label:
                cell.props["aria-label"] = label
        self._is_filling, self._chosen = False, None

    def _row(self, index: int, subsystem: Contents, removable: bool) -> None:
        with box("subsystem"):
            self._field(index, (), "Name").classes("name")
            self._field(index, ("units",), "Units").props("placeholder=1")
            self._field(index, ("required",), "Needed").props("placeholder=1")
            with box("parts"):
                for part in subsystems.parts_of(subsystem):
                    for role, noun in (("failure", "Life"), ("repair", "Repair")):
                        key = (*part.key, role)
                        self._law(index, key, found_at(subsystem, key), f"{noun}, {part.label}".removesuffix(", "))
            crews = [*subsystems.crews_in(self._contents), *filter(None, [subsystem.get("crew")])]
            options = {NO_CREW: "none", **{str(crew): str(crew) for crew in crews}, NEW_CREW: "new crew"}
            self._choice(index, ("crew",), options, "Crew").classes("crew")
            remove = partial(self._change, index, subsystems.remove)
            icon_button("delete_outline", "Remove this subsystem", remove).set_enabled(removable)
            if others := subsystems.not_shown(subsystem):
                text(f"Also in the YAML: {', '.join(others)}", "caption whole")

    def _law(self, index: int, key: Key, law: Any, label: str) -> None:
        names = dict.fromkeys([*LAWS, subsystems.law_name(law), *([NEVER] if key[-1] == "repair" else [])])
        with box("law"):
            self._choice(index, (*key, "law"), {name: name for name in names}, label)
            for number in subsystems.numbers_of(law):
                self._field(index, (*key, number), number).classes("number")

    def _field(self, index: int, key: Key, label: str) -> ui.input:
        made = self._cells[index, key] = field(label, partial(self._set, index, key), label)
        return made

    def _choice(self, index: int, key: Key, options: dict[str, str], label: str) -> ui.select:
        made = self._cells[index, key] = described(
            choice(label, options, None, label), autofocus=self._chosen == (index, key)
        )
        return made.on_value_change(lambda event: None if self._is_filling else self._choose(index, key, event.value))

    def _choose(self, index: int, key: Key, value: str) -> Awaitable[None]:
        self._chosen = index, key
        return self._set(index, key, value)

    def _set(self, index: int, key: Key, value: str) -> Awaitable[None]:
        self._filled.pop((index, key), None)
        return self._change(index, partial(subsystems.set_cell, key=key, text=value))

    async def _add_one(self) -> None:
        await self._change(0, lambda contents, _: subsystems.add(contents))
        self._pages.value = self._pages.max

    async def _change(self, index: int, change: Callable[[Contents, str], None]) -> None:
        error = await self._session.rewrite(lambda contents: change(contents, list(contents["subsystems"])[index]))
        self._error.show_error(error)
        assert self._session.draft
        await self.read(await asyncio.to_thread(self._session.draft.written))


def _shape_of(subsystem: Contents) -> object:
    parts = subsystems.parts_of(subsystem)
    laws = [found_at(subsystem, (*part.key, role)) for part in parts for role in ("failure", "repair")]
    cells = [(subsystems.law_name(law), subsystems.numbers_of(law)) for law in laws]
    return parts, cells, subsystem.get("crew"), subsystems.not_shown(subsystem)


def _value_of(subsystem: Contents, key: Key) -> str:
    if key[-1] == "law":
        return subsystems.law_name(found_at(subsystem, key[:-1]))
    return str(found_at(subsystem, key) or (NO_CREW if key == ("crew",) else ""))
