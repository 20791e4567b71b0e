"""The outline of the plant, with the tools that arrange it, and the form of the part that is chosen there."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui
from nicegui.events import GenericEventArguments

from markovail.errors import Key
from markovail.web import files, outline, structure
from markovail.web.building import Building
from markovail.web.outline import Line
from markovail.web.session import Session
from markovail.web.views.elements import box, button, described, icon_button, set_class, text
from markovail.web.views.inputs import Field, update

_FEW_LINES, _MOST_LINES = 40, 200
_GATHERINGS = {"series": "Series", "parallel": "Parallel", "at_least": "k of n", "block": "Block"}
_GATHERINGS |= {"copies": "Copies", "duty": "Standby", "hold_up": "Hold-up"}
_OF_ONE = ("block", "copies", "hold_up")


class _Lines(ui.element, component="lines.js"):
    pass


class _Form(ui.element, component="form.js", dependencies=["field.js", "picker.js"]):
    pass


class Builder:
    def __init__(self, session: Session, uploads: Path, on_choice: Callable[[], None]) -> None:
        self._session, self._uploads, self._on_choice = session, uploads, on_choice
        self.building = Building(session, self.show)
        with box("card outline", "section", aria_label="Outline") as self._outline:
            with box("tools") as self._add:
                self._adder("subsystem", "add_subsystem", ())
                for section, noun in outline.sections().items():
                    self._adder(noun, *(("add_tank", ()) if section == "tanks" else ("add_item", (section,))))
            self._filter = Field("Find a part", "", lambda _: self.show(), placeholder="Find a part", live=True)
            self._lines = _Lines().on("choose", self._choose).on("tick", self._tick)
            self._rest = text(classes="caption")
            with box("arranging") as self._arranging:
                text("Tick parts above, and put them in:", "caption")
                with box("tools"):
                    self._gathers = {
                        kind: button(label, partial(self._gather, kind)) for kind, label in _GATHERINGS.items()
                    }
                with box("tools"):
                    self._target = Field("Move them", "", self._move, options=[])
                    self._shifts = [
                        icon_button(icon, name, partial(self._shift, steps)).classes("repeats")
                        for icon, name, steps in (("arrow_upward", "Earlier", -1), ("arrow_downward", "Later", 1))
                    ]
        with box("card part", "section", aria_label="Form") as self._part:
            self._form = _Form().on("act", self._used)

    def _adder(self, noun: str, action: str, key: Key) -> None:
        described(button(noun.capitalize(), partial(self._act, action, key), "add"), aria_label=f"Add a {noun}")

    def show(self) -> None:
        building = self.building
        if self._outline.is_deleted:
            return
        for card in (self._outline, self._part):
            set_class(card, "stale", not building.is_readable)
            update(card, inert=not building.is_readable)
            card.visible = bool(building.lines)
        self._filter.visible = len(building.lines) > _FEW_LINES
        sought = self._filter.value.casefold() if self._filter.visible else ""
        found = [line for line in building.lines if sought in line.label.casefold()]
        self._rest.text = f"{len(found) - _MOST_LINES:,} more. Type part of a name." * (len(found) > _MOST_LINES)
        fault = building.fault
        update(self._lines, lines=[self._drawn(line, fault) for line in found[:_MOST_LINES]])
        if form := building.form():
            update(self._form, tree=asdict(form), serial=building.serial, revision=building.revision)
        self._show_tools()

    def go_to_fault(self) -> bool:
        if (fault := self.building.fault) is not None:
            self.building.choose(fault)
            self.show()
            self._form.run_method("goTo", None)
        return fault is not None

    def _drawn(self, line: Line, fault: Key | None) -> dict[str, Any]:
        marks = {"is_chosen": line.key == self.building.chosen, "is_ticked": line.place in self.building.ticked}
        return line._asdict() | marks | {"is_faulty": line.key == fault}

    def _show_tools(self) -> None:
        lines, ticked = self.building.lines, self.building.ticked
        groups = {line.key: line for line in lines if line.is_group}
        self._add.visible = not (self.building.contents or {}).get("chain")
        self._arranging.visible = bool(groups)
        for kind, each in self._gathers.items():
            each.enabled = len(ticked) >= (1 if kind in _OF_ONE else 2)
        for each in self._shifts:
            each.enabled = len(ticked) == 1 and structure.is_placed(ticked[0])
        options = [["", "Move…"]]
        for words, stays in (("into", False), ("also into", True)):
            options += [[json.dumps([key, stays]), f"{words} {_name_of(line, lines)}"] for key, line in groups.items()]
        update(self._target, options=[*options, [json.dumps([[], False]), "out of the structure"]])
        self._target.enabled = bool(ticked)

    def _choose(self, event: GenericEventArguments) -> None:
        self.building.choose(tuple(event.args["key"]))
        self._on_choice()
        self._form.run_method("goTo", None)

    def _tick(self, event: GenericEventArguments) -> None:
        self.building.tick(tuple(event.args["place"]), event.args["on"])
        self.show()

    async def _used(self, event: GenericEventArguments) -> None:
        action, key = event.args["action"], tuple(event.args["key"])
        act = partial(self._act, action, key, event.args["value"])
        if action == "attach":
            [file] = files.picked(self._uploads, event.args["value"]).values()
            await self.building.act(action, key, file.name, file)
        elif action == "remove" and key == self.building.chosen:
            self._session.ask(f"Remove {key[-1]} from the plant?", "Remove", act)
        else:
            await act()

    async def _act(self, action: str, key: Key, value: str = "") -> None:
        if made := await self.building.act(action, key, value):
            self._form.run_method("goTo", made)

    async def _gather(self, kind: str) -> None:
        made = await self.building.arrange(partial(structure.gather, kind=kind))
        if made and kind in ("at_least", *_OF_ONE):  # each has something to be typed
            self._form.run_method("goTo", made if kind == "block" else (*made, kind))

    async def _move(self, option: str) -> None:
        if option:
            target, stays = json.loads(option)
            await self.building.arrange(partial(structure.move, target=tuple(target), stays=stays))
            self._target.value = ""

    async def _shift(self, steps: int) -> None:
        if place := await self.building.arrange(lambda contents, ticked: structure.shift(contents, ticked[0], steps)):
            self.building.tick(place, True)
            self.show()


def _name_of(group: Line, lines: list[Line]) -> str:
    """One that has none is told by its first subsystem."""
    if group.key == structure.ROOT or structure.is_block(group.key):
        return "the whole plant" if group.key == structure.ROOT else group.label
    first = next((line.label for line in lines[lines.index(group) :] if not line.is_group), "")
    return f"the group of {first} ({group.label.lower()})"
