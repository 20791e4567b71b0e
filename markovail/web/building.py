"""The state of the forms in a tab: the part that is chosen, those that are ticked, and what each control does."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from markovail.errors import InputError, Key
from markovail.reports.document import Notice
from markovail.results.prose import listed
from markovail.web import editing, forms, outline, schema, structure
from markovail.web.forms import Control
from markovail.web.outline import Line
from markovail.web.rewriting import Contents, found_at
from markovail.web.session import Session

Action = Callable[[Contents, Key, Any], Key | None]
"""It changes the contents, and may return the key of what it has made or renamed."""

ACTIONS: dict[str, Action] = {
    "set": editing.set_text,
    "choose": lambda contents, key, index: editing.choose(contents, key, int(index)),
    "give_as": editing.give_as,
    "add_key": lambda contents, key, _: editing.add_key(contents, key),
    "add_item": lambda contents, key, _: editing.add_item(contents, key),
    "remove": lambda contents, key, _: structure.remove(contents, key),
    "rename": editing.rename,
    "add_subsystem": lambda contents, key, _: structure.add_subsystem(contents, key or None),
    "add_tank": lambda contents, _key, _: structure.add_tank(contents),
    "attach": editing.set_text,
    "arrange": structure.set_kind,
    "name": structure.set_name,
    "ungroup": lambda contents, key, _: structure.ungroup(contents, key),
}
_RENAMING = ("rename", "name")


class Building:
    """`serial` tells one chosen part's form from the next's. `revision` rises when all actions are answered."""

    def __init__(self, session: Session, show: Callable[[], None]) -> None:
        self._session, self._show = session, show
        self.contents: Contents | None = None  # the last that could be read
        self.lines: list[Line] = []
        self.is_readable = True
        self.chosen: Key | None = None
        self.ticked: list[Key] = []
        self.serial = self.revision = 0
        self._refusal: tuple[InputError, Key, str] | None = None
        self._renamed: tuple[Key, Key] = (), ()
        self._waiting = 0  # actions on their way into the draft

    async def read(self) -> None:
        """Catch up with the draft."""
        draft, contents = self._session.draft, None
        assert draft
        with suppress(InputError):
            contents = await asyncio.to_thread(draft.contents)
        if draft is not self._session.draft:
            return await self.read()
        self.is_readable = contents is not None
        if contents is not None and contents != self.contents:
            self.contents, self.lines, self._refusal = contents, outline.lines_of(contents), None
            self.ticked = [line.place for line in self.lines if line.place and line.place in self.ticked]
        if self.lines and not self._waiting and not self._has_line(self.chosen):
            subsystems = (line.key for line in self.lines if line.key[:1] == ("subsystems",))
            self.choose(next(subsystems, ()) if self.fault is None else self.fault)
        return self._show()

    def choose(self, key: Key) -> None:
        if key != self.chosen:
            self.chosen, self.serial, self._refusal = key, self.serial + 1, None

    def tick(self, place: Key, is_on: bool) -> None:
        """They are kept in the order of the outline."""
        wanted = {*self.ticked, place} if is_on else {*self.ticked} - {place}
        self.ticked = [line.place for line in self.lines if line.place in wanted and line.place]

    @property
    def fault(self) -> Key | None:
        """The part whose form has the scenario's error."""
        error = self._session.error
        if not (error and error.key and self.contents) or error.key[0] == "claims":
            return None
        key = schema.key_in(self.contents, error.key)
        return max((line.key for line in self.lines if key[: len(line.key)] == line.key), key=len)

    @property
    def block(self) -> str:
        """The name of the block that is chosen, if one is."""
        return str(self.chosen[1]) if self.chosen and structure.is_block(self.chosen) else ""

    def form(self) -> Control | None:
        if self.contents is None or self.chosen is None or not self._has_line(self.chosen):
            return None
        form = forms.form_of(self.contents, self.chosen)
        if self._session.error and self.fault == self.chosen:
            forms.mark(form, self.contents, self._session.error)
        if self._refusal:
            forms.mark(form, self.contents, *self._refusal)
        return form

    async def act(self, action: str, key: Key, value: str = "", file: Path | None = None) -> Key | None:
        """What a control of a form does. `value` names any `file`. Returns the key of what it has made."""
        cut: set[str] = set()

        def change(contents: Contents) -> Key | None:
            place = self._present(contents, key)
            followed = editing.parameters_in(contents, place[:-1]) if action in ("choose", "give_as") else set()
            made = ACTIONS[action](contents, place, value)
            cut.update(followed and followed - editing.parameters_in(contents, place[:-1]))
            if action in _RENAMING and made and made != place:
                self._renamed = key, made
                self.chosen = made if self.chosen == place else self.chosen
            return None if action in _RENAMING else made

        is_named = action == "remove" and len(key) == 2 and isinstance(key[1], str)
        made = await self._in_turn(
            change, (key, action), f"Removed {key[1]}." if is_named else "", {value: file} if file else {}
        )
        if cut:
            self._session.tell(Notice(f"This no longer follows {listed(sorted(cut))}.", tone="neutral"))
        return made

    def _present(self, contents: Contents, key: Key) -> Key:
        """A control may be used before it has heard that its part was renamed, or removed."""
        old, new = self._renamed
        if old and key[: len(old)] == old and found_at(contents, old) in (None, new[-1]):
            key = (*new, *key[len(old) :])
        is_named = len(key) > 1 and key[0] in ("subsystems", "blocks", *outline.sections())
        if is_named and key[1] not in schema.names_in(contents, str(key[0])):
            raise InputError(f"{key[1]} is no longer in the plant.")
        return key

    async def arrange(self, change: Callable[[Contents, list[Key]], Key | None]) -> Key | None:
        """A change to the parts that are ticked."""
        ticked, self.ticked = self.ticked, []
        return await self._in_turn(lambda contents: change(contents, ticked), None, "", {}) if ticked else None

    async def _in_turn(
        self,
        change: Callable[[Contents], Key | None],
        source: tuple[Key, str] | None,
        said: str,
        files: dict[str, Path],
    ) -> Key | None:
        made: list[Key | None] = [None]
        self._waiting += 1
        try:
            error = await self._session.rewrite(lambda contents: made.append(change(contents)), files, said)
            await self.read()
        finally:
            self._waiting -= 1
        if error and not (source and source[0]):
            self._session.tell(Notice(f"{error.cause} {error.remedy}", tone="bad"))
        elif not error and made[-1] and self._has_line(made[-1]):
            self.choose(made[-1])
        self._refusal = (error, *source) if error and source and source[0] else None
        self.revision += not self._waiting
        await self.read()
        return None if error else made[-1]

    def _has_line(self, key: Key | None) -> bool:
        return any(line.key == key for line in self.lines)
