"""Writes out copies: `train` becomes `train 1` and `train 2`, and their parts `train 1/cooler` and so on."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from markovail.errors import InputError
from markovail.model.structure import AtLeast, Block, Copies, groups_in, leaves_of
from markovail.model.subsystem import MAX_UNITS, Subsystem


class Copier:
    """The `structure` and `subsystems` of a plant, with no patterns left. Copies take their pattern's place."""

    def __init__(self, subsystems: Sequence[Subsystem], structure: Block) -> None:
        self._stated = {each.name: each for each in subsystems}
        self._refuse_too_many(structure)
        self._names: defaultdict[str, dict[str, None]] = defaultdict(dict)  # of all that stands for a stated name
        self._groups: dict[tuple[object, str], Block] = {}
        self._made: Counter[tuple[str, str]] = Counter()
        self.structure = self._write(structure, "")
        for name, written in self._names.items():
            if name in written and len(written) > 1:
                cause = f"{name} is copied, and so is only a pattern, but it also stands in the structure itself."
                remedy = "If the copies share it, put it in series with them. Otherwise give the other its own name."
                raise InputError(cause, remedy, ("subsystems" if name in self._stated else "blocks", name))
        self.subsystems = tuple(replace(each, name=name) for each in subsystems for name in self.all_of([each.name]))

    def all_of(self, names: Iterable[str]) -> tuple[str, ...]:
        """With the name of a pattern replaced by those of all its copies."""
        return tuple(each for name in names for each in self._names.get(name, (name,)))

    def _write(self, part: Block, prefix: str, own_name: str | None = None) -> Block:
        """A part of the copy that `prefix` names; or with `own_name`, that copy itself."""
        stated = part if isinstance(part, str) else part.name
        if isinstance(part, str) and part not in self._stated:  # a tank, which the plant checks
            return part
        name = own_name or (stated and prefix + stated)
        if stated and name:
            self._names[stated][name] = None
        if isinstance(part, str):
            return name or part
        key = (part.name or id(part), prefix)
        if key not in self._groups:
            if isinstance(part, Copies):
                copies = [self._copy(part.of, prefix) for _ in range(part.copies)]
                self._groups[key] = AtLeast(part.required, tuple(copies), name=name)
            else:
                self._groups[key] = replace(part.with_parts([self._write(p, prefix) for p in part.parts]), name=name)
        return self._groups[key]

    def _copy(self, pattern: Block, prefix: str) -> Block:
        # A pattern that is copied in two places goes on counting, so that no two copies have one name.
        stated = pattern if isinstance(pattern, str) else str(pattern.name)
        self._made[prefix, stated] += 1
        name = f"{prefix}{stated} {self._made[prefix, stated]}"
        return self._write(pattern, f"{name}/", name)

    def _refuse_too_many(self, structure: Block) -> None:
        """Counted before anything is copied, since copies of copies multiply."""
        made: dict[int, int] = {}

        def outermost(part: Block, seen: set[int]) -> Iterable[Copies | str]:
            if isinstance(part, str | Copies):
                yield part
            elif id(part) not in seen:
                seen.add(id(part))
                for inner in part.parts:
                    yield from outermost(inner, seen)

        def units_in(part: Block) -> int:
            found = {each if isinstance(each, str) else id(each) for each in outermost(part, set())}
            return sum(made[e] if isinstance(e, int) else getattr(self._stated.get(e), "units", 0) for e in found)

        for group in (each for each in groups_in(structure) if isinstance(each, Copies)):
            made[id(group)] = group.copies * units_in(group.of)
            for name in (name for name in leaves_of(group) if name not in self._stated):
                raise InputError(f"the tank {name} is inside a copy.", "Put it in the top series.", ("tanks", name))
            if (units := made[id(group)]) > MAX_UNITS:
                key = ("blocks", group.name, "copies") if group.name else ("structure",)
                raise InputError(f"these copies come to {units:,} units.", f"Keep to {MAX_UNITS:,} in all.", key)
        if (units := units_in(structure)) > MAX_UNITS:
            raise InputError(f"the copies come to {units:,} units.", f"Keep to {MAX_UNITS:,} in all.", ("structure",))
