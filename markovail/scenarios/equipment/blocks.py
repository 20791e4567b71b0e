"""A register's items as a structure: its systems in series, and each system's trains in parallel."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from markovail import model
from markovail.errors import InputError
from markovail.scenarios.equipment.items import Item
from markovail.scenarios.quoting import printable
from markovail.scenarios.typos import MAX_NAME
from markovail.tables import Table
from markovail.tables.layout import note_lines

_LIKE_TRAINS = "In series, though named as a pair. If they stand in for each other, give each a Train"
_WAITS = "A train that waits cannot fail, and always starts: give its block a speed, or its items a start_failure."


def structure_of(items: Sequence[Item], table: Table) -> model.Series | None:
    """None for a list with neither systems nor trains. What is assumed goes into the table's notes."""
    tags = [(item.position.system, item.name[:-1], item.line) for item in items if _is_lettered(item)]
    stems = Counter(tag[:2] for tag in tags)
    note_lines(table.notes, _LIKE_TRAINS, [line for system, stem, line in tags if stems[system, stem] > 1])
    if not any(item.position.system or item.position.trains for item in items):
        return None
    arranger = _Arranger({item.name for item in items}, table)
    systems = defaultdict(list)
    for item in items:
        systems[item.position.system].append(item)
    parts: list[model.Block] = []
    for name, own in systems.items():
        parts += [arranger.system(name, own)] if name else arranger.parts(name, own)
    common = [item.line for item in items if _is_common(item) and item.position.all_trains > 1]
    note_lines(table.notes, "Common to the trains of its system, and so in series with them", common)
    shared = [item.line for item in items if item.position.trains[1:] and not _is_common(item)]
    note_lines(table.notes, "Shared by several trains, each of which may draw its whole capacity", shared)
    return model.Series(tuple(parts))


def least_when_new(items: Sequence[Item], structure: model.Block | None) -> tuple[float, str]:
    """The capacity of the new plant, and the part of its series that gives no more. Infinite if none is stated."""
    gives = {item.name: math.inf if item.capacity is None else item.capacity * _running(item) for item in items}

    def capacity(part: model.Block) -> float:
        if isinstance(part, str):
            return gives[part]
        inner = [capacity(each) for each in part.parts]
        if isinstance(part, model.Standby):
            return inner[0]
        return min(inner) if isinstance(part, model.Series) else sum(inner)

    parts = structure.parts if isinstance(structure, model.Series) else tuple(gives)
    least = min(parts, key=capacity)
    return capacity(least), least if isinstance(least, str) else least.name or "the set of trains"


def _running(item: Item) -> int:
    return item.counts.required if item.counts.standby == "cold" else item.counts.units


def _is_lettered(item: Item) -> bool:
    return not item.position.trains and bool(re.search(r"[\d _-][A-H]$", item.name))


def _is_common(item: Item) -> bool:
    return not item.position.trains or 1 < len(item.position.trains) == item.position.all_trains


class _Arranger:
    def __init__(self, taken: set[str], table: Table) -> None:
        self._taken, self._table = taken, table

    def system(self, name: str, items: Sequence[Item]) -> model.Group:
        name = self._fresh(name, "system")
        if all(not _is_common(item) for item in items):
            return self._trains(name, items, name)
        return model.Series(tuple(self.parts(name, items)), name=name)

    def parts(self, system: str, items: Sequence[Item]) -> list[model.Block]:
        """In the order of the list, with the trains where the first of them stands."""
        parts: list[model.Block] = [item.name for item in items if _is_common(item)]
        if in_trains := [item for item in items if not _is_common(item)]:
            parts.insert(items.index(in_trains[0]), self._trains(system, in_trains, None))
        return parts

    def _trains(self, system: str, items: Sequence[Item], name: str | None) -> model.Group:
        members = defaultdict(list)
        for item in items:
            for train in item.position.trains:
                members[train].append(item)
        trains = {}
        for train, own in members.items():
            wish = f"{system} {train}" if system else train if len(train) > 3 else f"Train {train}"
            trains[train] = model.Series(tuple(item.name for item in own), name=self._fresh(wish, "train"))
        whose = system or "The plant"
        if len(trains) == 1:
            self._table.notes.append(f"{whose} has only one train, so nothing stands in for it.")
        needed = self._needed(items, len(trains))
        if waiting := [train for train, own in members.items() if any(item.counts.waits for item in own)]:
            waiting = waiting[len(waiting) == len(trains) :]  # if all are called cold, the first is on duty
            if waiting and len(trains) - len(waiting) == 1 == needed:
                (duty,) = trains.keys() - waiting
                self._table.notes.append(f"{whose} has a duty train and a standby. {_WAITS}")
                return model.Standby(trains[duty], tuple(trains[train] for train in waiting), name=name)
            self._table.notes.append(f"{whose} has not just one duty train, so its standby was taken to run as well.")
        parts = tuple(trains.values())
        return model.Parallel(parts, name=name) if needed == 1 else model.AtLeast(needed, parts, name=name)

    def _needed(self, items: Sequence[Item], count: int) -> int:
        stated = [(item.counts.trains, item.line) for item in items if item.counts.trains is not None]
        for needed, line in stated:
            if not 1 <= needed <= count:
                cause, remedy = f"{needed} of {count} trains cannot be required.", f"Give a number from 1 to {count}."
                raise InputError(cause, remedy, (), self._table.file, line)
            if needed != stated[0][0]:
                cause = f"this row needs {needed} of its system's trains, but line {stated[0][1]} needs {stated[0][0]}."
                raise InputError(cause, "Make them the same.", (), self._table.file, line)
        return stated[0][0] if stated else 1

    def _fresh(self, wish: str, kind: str) -> str:
        name = stem = printable(wish)[: MAX_NAME - 30].strip()
        repeat = 0
        while not name or name in self._taken:
            repeat += 1
            name = f"{stem} {kind}{f' {repeat}' * (repeat > 1)}".strip()
        self._taken.add(name)
        return name
