"""A table or a model on its way to being a plant: the questions that it raises, and where its fitted laws are to go."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from markovail.errors import InputError
from markovail.reports.document import Block, Notice
from markovail.reports.text import printable
from markovail.results.prose import listed
from markovail.scenarios import open_psa
from markovail.tables.questions import Choice, Question, flag
from markovail.web import editing, files
from markovail.web.importing import WHICH_KIND, Imported, Reading, States, import_model, import_table, put_laws
from markovail.web.session import Session
from markovail.web.views.elements import Blocks, box, button, choice, field, text, worded
from markovail.web.views.inputs import Field

_FIELDS = {"window_start": "Records began", "window_end": "Records ended", "units": "Units in all"}
_CONTROLS = {flag(name): f'"{label}" under Open' for name, label in _FIELDS.items()}
_FLEET = re.compile(r"give their number with --never-failed, or the total with")
_MOST_CHOICES = 60


class Importing:
    def __init__(self, session: Session) -> None:
        self._session, self._run = session, session.new_run(self._receive)
        self._paths: tuple[Path, ...] = ()
        self._given: list[Choice] = []
        self._kind: str | None = None
        with box("card", "section", aria_label="The table").set_visibility(False) as self._element:
            self._title = text(tag="h2")
            self._body = box("column", aria_live="polite")
            with box("fields") as self._of_records:
                self._fields = {name: field(label, self._read, label) for name, label in _FIELDS.items()}
            self._top = field("Top event", self._read, "Top event", "the gate that no other holds")
            with box("fields") as self._of_tables:
                self._typed = field("More options", self._read, "More options, as on the command line")
                self._back = button("Undo my last answer", self._take_back)
                button("It is another kind of table", self._ask_kind)

    def begin(self, *paths: Path) -> None:
        """With one table, or the files of one model. With none, the card goes."""
        self._paths, self._given, self._kind = paths, [], None
        self._element.visible, self._title.text = bool(paths), printable(", ".join(each.name for each in paths))
        self._of_tables.visible = self._of_records.visible = not any(files.is_model(each.name) for each in paths)
        self._top.visible = open_psa.is_model(paths)
        for each in (self._typed, self._top, *self._fields.values()):
            each.value = ""
        self._read()

    def _read(self, _: object = None) -> None:
        if not self._paths:
            return self._run.stop()
        if files.is_model(self._paths[0].name):
            return self._run.start(partial(import_model, self._paths, self._top.value.strip()))
        answers: dict[str, Any] = {}
        for each in self._given:
            answers = each.added_to(answers)
        answers |= {name: each.value.strip() for name, each in self._fields.items() if each.value.strip()}
        with suppress(KeyError, ValueError):  # anything else is left for the fit to refuse
            answers["units"] = int(answers["units"])
        kind = answers.pop("kind", self._kind)
        return self._run.start(partial(import_table, self._paths[0], kind, answers, self._typed.value))

    def _answer(self, given: Choice) -> None:
        self._given = [given] if "kind" in given.options else [*self._given, given]
        self._read()

    def _take_back(self) -> None:
        self._given.pop()
        self._kind = None
        self._read()

    def _ask_kind(self) -> None:
        self._show(Reading(None, WHICH_KIND))

    def _receive(self) -> None:
        """A run also forgets what it found when a plant is opened, and the card then stays as it is."""
        if self._run.step:
            with self._body.clear():
                text("Reading…" if self._run.step.text == "Solving…" else self._run.step.text, "caption")
        elif self._run.found:
            self._show(self._run.found)
        elif self._run.error:
            self._show(Reading(self._kind, self._run.error))

    def _show(self, reading: Reading) -> None:
        self._kind, found = reading
        needs_none = isinstance(found, Imported) and not (found.is_log or self._fields["window_end"].value)
        self._of_records.visible, self._back.visible = self._kind == "records" and not needs_none, bool(self._given)
        with self._body.clear():
            if self._given:
                text(f"You said: {'; '.join(each.meaning for each in self._given)}.", "caption", "p")
            if isinstance(found, Question):
                self._ask(found)
            elif isinstance(found, InputError):
                remedy = _in_controls(found.remedy)
                Blocks(role="alert").show_error(InputError(found.cause, remedy, found.key, found.file, found.line))
            elif isinstance(found, States):
                self._ask_states(found.names)
            else:
                self._offer(found)

    def _ask(self, question: Question) -> None:
        asked = InputError(question.cause, "", question.key, question.file, question.line)
        Blocks(role="alert").show([Notice(f"{worded(asked)} Which is true?" if question.file else question.cause)])
        for each in question.choices[:_MOST_CHOICES]:
            with box("card offer", "button", type="button").on("click", partial(self._answer, each), []):
                text(each.meaning, "offer-name", "span")
        text(question.otherwise, "caption", "p")

    def _ask_states(self, names: tuple[str, ...]) -> None:
        def answer() -> None:
            up = [name for name, ticked in boxes.items() if ticked.value]
            self._answer(Choice(f"it is up in {listed(up)}", {"up": up, "initial": initial.value}))

        def follow() -> None:
            done.enabled = any(each.value for each in boxes.values())

        Blocks(role="alert").show([Notice("This is a matrix of rates. In which states is the plant up?")])
        with box("fields", role="group", aria_label="States that are up"):
            boxes = {name: ui.checkbox(printable(name), on_change=follow) for name in names}
        with box("fields"):
            initial = choice("It starts in", {name: name for name in names}, names[0], "It starts in")
            done = button("Open the plant", answer, main=True)
        follow()

    def _offer(self, found: Imported) -> None:
        """Laws may go into the open plant. Anything else is opened at once."""
        remarks = [_block_in_controls(each) for each in found.remarks]
        opening = partial(self._session.open, found.draft, None, remarks, found.report)
        Blocks().show(remarks)
        subsystems = self._subsystems() if found.laws else []
        for part in found.laws if subsystems else ():
            with box("fields"):
                name = f"Subsystem for {part}" if part else "Subsystem"
                into = choice(name, {each: each for each in subsystems}, subsystems[0], f"{name}, in the open plant")
                label = f"Put {'the laws of ' + part if part else 'these laws'} into it"
                button(printable(label), partial(self._put, found, remarks, part, into), main=True)
        text(self._about_units(found) if subsystems else "", "caption", "p")
        with box("fields"):
            button("Open it as a plant of its own", opening)
        if not subsystems:
            opening()

    def _contents(self) -> dict[str, Any]:
        with suppress(InputError):
            return self._session.draft.contents() if self._session.draft else {}
        return {}

    def _subsystems(self) -> list[str]:
        """Those that have one law of failure, and not stages or modes."""
        found = self._contents().get("subsystems")
        items = found.items() if isinstance(found, dict) else ()
        return [name for name, each in items if isinstance(each, dict) and "failure" in each]

    def _about_units(self, found: Imported) -> str:
        own = self._contents().get("time_unit")
        if bool(own) == bool(found.time_unit):
            return ""
        lacking = "The records state no unit of time, so theirs" if own else "The plant states no unit of time, so its"
        return f"{lacking} would be taken to be {own or found.time_unit}."

    async def _put(self, found: Imported, remarks: list[Block], part: str, into: Field) -> None:
        session, name, laws = self._session, into.value, found.laws[part]
        if name not in self._subsystems():
            return self._read()
        cut = {each for key in laws for each in editing.parameters_in(self._contents(), ("subsystems", name, key))}
        said = f"{name} now has the fitted {' and '.join(laws)} law{'s' * (len(laws) > 1)}."
        said += f" It no longer follows {listed(sorted(cut))}." if cut else ""
        change = partial(put_laws, subsystem=name, laws=laws, time_unit=found.time_unit)
        if error := await session.rewrite(change, said=said):
            return session.tell(Notice(worded(error), tone="bad"))
        if found.report and not any(each is found.report for each in session.opened.fits):
            session.opened.remarks = (*remarks, *session.opened.remarks)
            session.keep(found.report)
        return None


def _in_controls(words: str) -> str:
    """The flags that have a field here."""
    words = _FLEET.sub("give the total with", words)
    words = re.sub(r"after the file, as in .*", 'under "Top event".', words)
    return re.sub("|".join(_CONTROLS), lambda found: _CONTROLS[found[0]], words)


def _block_in_controls(block: Block) -> Block:
    return replace(block, items=[*map(_in_controls, block.items)]) if isinstance(block, Notice) else block
