"""Reads how subsystems combine: the `structure`, and the named `blocks` in it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from markovail import model
from markovail.model.structure import check_depth
from markovail.scenarios import keys
from markovail.scenarios.fields import Field, Record

_TWICE = "a name listed twice is the same {}, not a second one. For two, {}."


def read_structure(scenario: Record, subsystems: Collection[str]) -> model.Block | None:
    """With each block in the place of its name. By default, all that no block holds is in series."""
    blocks = scenario.optional("blocks", Field.entries, "{train: {series: [pump, motor]}}") or {}
    reader = _Reader(subsystems, blocks)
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
    return scenario["blocks"].build(model.Series, parts)


class _Reader:
    def __init__(self, subsystems: Collection[str], blocks: dict[str, Field]) -> None:
        for name, field in blocks.items():
            if name in subsystems:
                raise field.error(f"{name} is the name of a subsystem too.", "Give each its own name.")
        self.placed: set[str] = set()
        self._fields, self._known = blocks, dict.fromkeys((*subsystems, *blocks))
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
        record = field.record(keys.GROUP)
        kind = record.one_of("series", "parallel", "at_least")
        if kind != "at_least" and "of" in record:
            raise record["of"].error("of goes only with at_least.", f"List the parts under {kind}.")
        items = record["of" if kind == "at_least" else kind].items()
        parts = [self.part(item, depth) for item in items]
        self._remark_on_repeats(items)
        if kind == "at_least":
            return field.build(model.AtLeast, record["at_least"].count(), parts)
        return field.build(model.Series, parts) if kind == "series" else field.build(model.Parallel, parts)

    def _remark_on_repeats(self, items: list[Field]) -> None:
        seen = set()
        for item in (each for each in items if isinstance(each.node, str)):
            if (name := item.name()) in seen:
                words = ("block", "define another") if name in self._fields else ("subsystem", "use units")
                item.remark(_TWICE.format(*words))
            seen.add(name)
