"""Reads how subsystems combine: the `structure`, and the named `blocks` in it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from markovail import model
from markovail.model.structure import check_depth
from markovail.scenarios import keys
from markovail.scenarios.fields import Field, Record

_TWICE = "a name listed twice is the same {}, not a second one. For two, {}."
_BESIDE = {
    "series": (),
    "parallel": (),
    "at_least": ("of",),
    "copies": ("of", "required"),
    "duty": ("standby", "speed"),
    "hold_up": ("of",),
}
_FORMS = {
    "series": "{series: [a, b]}",
    "parallel": "{parallel: [a, b]}, or {at_least: 2, of: [a, b, c]}",
    "at_least": "{at_least: 2, of: [a, b, c]}",
    "copies": "{copies: 3, of: train, required: 2}",
    "duty": "{duty: grid, standby: [diesel]}",
    "hold_up": "{hold_up: 30 min, of: supply}",
}


def read_structure(scenario: Record, subsystems: Collection[str], tanks: Collection[str]) -> model.Block | None:
    """With each block in the place of its name. By default, all that no block holds is in series."""
    blocks = scenario.optional("blocks", Field.entries, "{train: {series: [pump, motor]}}") or {}
    reader = _Reader(subsystems, blocks, tanks)
    if "structure" in scenario:
        structure = reader.part(scenario["structure"])
        unused = [name for name in blocks if name not in reader.placed]
        for name in unused:
            reader.block(name)
            blocks[name].remark("it is not in structure, so the plant does not need it to be up.")
        return structure
    if not blocks:
        return None
    groups = {name: reader.block(name) for name in blocks}
    parts = [groups.get(name, name) for name in (*subsystems, *blocks) if name not in reader.placed]
    if tanks and len(parts) == 1:  # the line itself is a block
        return parts[0]
    return scenario["blocks"].build(model.Series, parts)


class _Reader:
    def __init__(self, subsystems: Collection[str], blocks: dict[str, Field], tanks: Collection[str]) -> None:
        for name, field in blocks.items():
            if name in subsystems or name in tanks:
                kind = "tank" if name in tanks else "subsystem"
                raise field.error(f"{name} is the name of a {kind} too.", "Give each its own name.")
        self.placed: set[str] = set()
        self._fields, self._known = blocks, dict.fromkeys((*subsystems, *blocks, *tanks))
        self._groups: dict[str, model.Group] = {}
        self._open: list[str] = []  # the blocks being read, outermost first

    def block(self, name: str, depth: int = 0) -> model.Group:
        if name not in self._groups:
            self._open.append(name)
            whole = self.part(self._fields[name], depth)
            is_own = not isinstance(whole, str) and whole.name is None
            self._groups[name] = replace(whole if is_own else model.Series((whole,)), name=self._open.pop())  # type: ignore[type-var,assignment]
        return self._groups[name]

    def part(self, field: Field, depth: int = 0) -> model.Block:
        field.build(check_depth, depth)
        if not isinstance(field.node, str):
            return self._group(field, depth + 1)
        name = field.known_name(self._known, "subsystem or block" if self._fields else "subsystem")
        self.placed.add(name)
        if name in self._open:
            circle = " -> ".join((*self._open[self._open.index(name) :], name))
            raise field.error(f"{name} contains itself: {circle}.", "Take it out of one of these blocks.")
        # A block that is only another's name is a level too.
        return self.block(name, depth + isinstance(self._fields[name].node, str)) if name in self._fields else name

    def _group(self, field: Field, depth: int) -> model.Group:
        record = field.record(keys.of("group"))
        kind = record.one_of(*_BESIDE)
        for key in (key for key in record.stated if key not in (kind, *_BESIDE[kind])):
            owners = " or ".join(other for other, beside in _BESIDE.items() if key in beside)
            remedy = f"List the parts under {kind}." if key == "of" and not _BESIDE[kind] else f"Write {_FORMS[kind]}."
            raise record[key].error(f"{key} goes only with {owners}.", remedy)
        if kind == "copies":
            return self._copies(record, depth)
        if kind == "hold_up":
            return field.build(model.HoldUp, record[kind].duration(), self._one(record["of"], kind, depth))
        if kind == "duty":
            duty = self._one(record[kind], kind, depth)
            waiting = [self.part(item, depth) for item in record["standby"].one_or_more()]
            return field.build(model.Standby, duty, waiting, speed=record.optional("speed", Field.number))
        items = record["of" if kind == "at_least" else kind].items()
        parts = [self.part(item, depth) for item in items]
        self._remark_on_repeats(items)
        if kind == "at_least":
            return field.build(model.AtLeast, record["at_least"].count(), parts)
        return field.build(model.Series, parts) if kind == "series" else field.build(model.Parallel, parts)

    def _copies(self, record: Record, depth: int) -> model.Copies:
        copies, pattern = record["copies"].count(), self._one(record["of"], "copies", depth)
        if copies > 1 and "required" not in record:
            remedy = f"Add required: from 1 (any one is enough) to {copies} (all are needed)."
            raise record["copies"].error(f"there are {copies} copies, but required is not stated.", remedy)
        required = record["required"].count() if "required" in record else 1
        return record.field.build(model.Copies, copies, pattern, required)

    def _one(self, field: Field, kind: str, depth: int) -> model.Block:
        if len(items := field.one_or_more()) != 1:
            remedy = f"Write {_FORMS[kind]}. Several parts go in a series or parallel block."
            raise field.error(f"{kind} takes one part.", remedy)
        return self.part(items[0], depth)

    def _remark_on_repeats(self, items: list[Field]) -> None:
        seen = set()
        for item in (each for each in items if isinstance(each.node, str)):
            if (name := item.name()) in seen:
                words = ("block", "use copies") if name in self._fields else ("subsystem", "use units")
                item.remark(_TWICE.format(*words))
            seen.add(name)
