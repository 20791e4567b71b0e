"""How subsystems combine into a plant: a tree of groups, whose leaves are the names of subsystems.

A group with a `name` is a block. A block or a subsystem may appear more than once, and is then the same one.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Self

from markovail.errors import InputError, as_tuple, check_type
from markovail.model.numbers import check_amount, check_count

MAX_DEPTH = 100
MAX_COPIES = 100_000


def check_depth(depth: int, *key: str) -> None:
    if depth > MAX_DEPTH:
        raise InputError("the structure is nested too deeply.", f"Keep to {MAX_DEPTH} levels.", key)


@dataclass(frozen=True, eq=False)
class _Group:
    """A shared block is one object in many places, so nothing here walks a group once for each appearance."""

    # A name changes no figure, so like blocks are equal.
    name: str | None = field(default=None, kw_only=True, compare=False)

    if TYPE_CHECKING:

        @property
        def parts(self) -> tuple[Block, ...]: ...

    def with_parts(self, parts: Sequence[Block]) -> Self:
        return replace(self, parts=tuple(parts))  # type: ignore[call-arg]

    def _keep(self, parts: Iterable[Block], key: str) -> None:
        check_type(self.name, str | None, "name", 'Series(["pump", "motor"], name="train")')
        kept = as_tuple(parts, Block, key, '["pumps", Parallel(["a", "b"])], with each subsystem by its name')
        if not kept:
            raise InputError("this needs a list of parts.", "List at least one subsystem or nested group.", (key,))
        depth = 1 + max(getattr(part, "_depth", 0) for part in kept)
        check_depth(depth, key)
        self.__dict__.update(parts=kept, _depth=depth, _appearances=sum(map(appearances_in, kept)))

    def _numbers(self) -> tuple[object, ...]:
        own = (each.name for each in fields(self) if each.name not in ("name", "parts", "of", "duty", "standby"))
        return type(self), len(self.parts), *(getattr(self, name) for name in own)

    def __hash__(self) -> int:
        if "_hash" not in self.__dict__:
            self.__dict__["_hash"] = hash((self._numbers(), self.parts))
        return int(self.__dict__["_hash"])

    def __getstate__(self) -> dict[str, Any]:
        # The hash of a name differs from one process to the next.
        return {key: value for key, value in self.__dict__.items() if key != "_hash"}

    def __eq__(self, other: object) -> bool:
        pairs: list[tuple[object, object]] = [(self, other)]
        seen = set()
        while pairs:
            one, two = pairs.pop()
            if one is two or (id(one), id(two)) in seen:
                continue
            seen.add((id(one), id(two)))
            if isinstance(one, _Group) and isinstance(two, _Group) and one._numbers() == two._numbers():
                pairs += zip(one.parts, two.parts, strict=True)
            elif not (isinstance(one, str) and isinstance(two, str) and one == two):
                return False
        return True


@dataclass(frozen=True, eq=False)
class Series(_Group):
    """Up while all its parts are; its capacity is the least of theirs."""

    parts: tuple[Block, ...] = field()

    def __post_init__(self) -> None:
        self._keep(self.parts, "series")

    @property
    def required(self) -> int:
        return len(self.parts)


@dataclass(frozen=True, eq=False)
class Parallel(_Group):
    """Up while any part is; its capacity is the sum of theirs, at most 1."""

    parts: tuple[Block, ...] = field()

    def __post_init__(self) -> None:
        self._keep(self.parts, "parallel")

    @property
    def required(self) -> int:
        return 1


@dataclass(frozen=True, eq=False)
class AtLeast(_Group):
    """Up while `required` parts are; its capacity is then the sum of theirs, at most 1."""

    required: int
    parts: tuple[Block, ...] = field()

    def __post_init__(self) -> None:
        self._keep(self.parts, "of")
        check_count(self.required, "at_least", most=len(self.parts))


@dataclass(frozen=True, eq=False)
class Standby(_Group):
    """Up while any part is. The first that is up runs; the failure clocks in the others go at `speed`."""

    duty: Block
    standby: tuple[Block, ...]
    speed: float = 0.0

    def __post_init__(self) -> None:
        check_type(self.duty, Block, "duty", 'Standby("grid", ["diesel"])')
        self._keep((self.standby,) if isinstance(self.standby, Block) else self.standby, "standby")
        self.__dict__["standby"] = self.parts
        self._keep((self.duty, *self.standby), "standby")
        check_amount(self.speed, "speed", most=1)

    def with_parts(self, parts: Sequence[Block]) -> Self:
        return replace(self, duty=parts[0], standby=tuple(parts[1:]))

    @property
    def required(self) -> int:
        return 1


@dataclass(frozen=True, eq=False)
class HoldUp(_Group):
    """Stays up, at its capacity when new, until its part has been down for `length` without a break."""

    length: float
    of: Block

    def __post_init__(self) -> None:
        check_amount(self.length, "hold_up")
        self._keep((self.of,), "of")

    def with_parts(self, parts: Sequence[Block]) -> Self:
        return replace(self, of=parts[0])

    @property
    def required(self) -> int:
        return 1


@dataclass(frozen=True, eq=False)
class Copies(_Group):
    """Independent copies of a subsystem or a named block, up while `required` of them are.

    Only a plant as it was stated holds these. `Plant.written_out` has an `AtLeast` in the place of each.
    """

    copies: int
    of: Block
    required: int

    def __post_init__(self) -> None:
        self._keep((self.of,), "of")
        if not isinstance(self.of, str) and self.of.name is None:
            raise InputError("what is copied has no name.", "Define it under blocks, and give its name here.", ("of",))
        check_count(self.copies, "copies", most=MAX_COPIES)
        check_count(self.required, "required", most=MAX_COPIES)
        if self.required > self.copies:
            cause = f"required ({self.required}) is above copies ({self.copies})."
            raise InputError(cause, "Lower required or add copies.", ("required",))

    def with_parts(self, parts: Sequence[Block]) -> Self:
        return replace(self, of=parts[0])


Group = Series | Parallel | AtLeast | Standby | HoldUp | Copies
Block = str | Group


def appearances_in(block: Block) -> int:
    """How many names it would hold with each shared block written out. A fault tree can have billions."""
    return int(getattr(block, "_appearances", 1))


def names_in(block: Block) -> Iterator[str]:
    """Each appearance of a name, from left to right. Prefer `leaves_of` unless repeats count."""
    if isinstance(block, str):
        yield block
    else:
        for part in block.parts:
            yield from names_in(part)


def nodes_in(block: Block) -> list[Block]:
    """Each name and each group once, from left to right, and a group after all that it holds."""
    found: dict[int | str, Block] = {}

    def visit(part: Block) -> None:
        if isinstance(part, str):
            found[part] = part
        elif id(part) not in found:
            for inner in part.parts:
                visit(inner)
            found[id(part)] = part

    visit(block)
    return list(found.values())


def leaves_of(block: Block) -> list[str]:
    """Each name once, from left to right."""
    return [each for each in nodes_in(block) if isinstance(each, str)]


def groups_in(block: Block) -> list[Group]:
    """Each group once, after those that it holds."""
    return [each for each in nodes_in(block) if not isinstance(each, str)]


def named_blocks(block: Block) -> dict[str, Group]:
    """The groups that have a name, each after those that it holds."""
    found: dict[str, Group] = {}
    for group in groups_in(block):
        if group.name and found.setdefault(group.name, group) != group:
            raise InputError(f"two blocks are named {group.name}.", "Give each its own name.", ("structure",))
    return found


Berth = tuple[Standby, int]
"""A standby block, and the position of one of its parts."""


def berths_in(block: Block) -> dict[str, tuple[Berth, ...]]:
    """For each name, the parts of standby blocks that hold it, outermost first. Its clocks wait while any does."""
    found: dict[str, tuple[Berth, ...]] = {}
    seen: set[tuple[int, tuple[Berth, ...]]] = set()

    def visit(part: Block, berths: tuple[Berth, ...]) -> None:
        if isinstance(part, str):
            if found.setdefault(part, berths) != berths:
                cause = f"{part} would wait in one place while it runs in another."
                remedy = "Keep it to one part of one standby block. Put a supply that all share in series with that."
                raise InputError(cause, remedy, ("subsystems", part))
        elif (id(part), berths) not in seen:
            seen.add((id(part), berths))
            for position, inner in enumerate(part.parts):
                visit(inner, (*berths, (part, position)) if isinstance(part, Standby) else berths)

    visit(block, ())
    return found


def as_names(names: Iterable[str], key: str) -> tuple[str, ...]:
    """A list of names, in which a lone string is one name and not its letters."""
    return (names,) if isinstance(names, str) else as_tuple(names, str, key, f'{key}=["a", "b"], by name')
