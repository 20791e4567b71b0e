"""How subsystems combine into a plant. A subsystem, given by name, may appear more than once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from markovail.errors import InputError, as_tuple
from markovail.model.numbers import check_count


@dataclass(frozen=True)
class Series:
    """Up while all its parts are; its capacity is the least of theirs."""

    parts: tuple[Block, ...]

    def __post_init__(self) -> None:
        _keep_parts(self, "series")

    @property
    def required(self) -> int:
        return len(self.parts)


@dataclass(frozen=True)
class Parallel:
    """Up while any part is; its capacity is the sum of theirs, at most 1."""

    parts: tuple[Block, ...]

    def __post_init__(self) -> None:
        _keep_parts(self, "parallel")

    @property
    def required(self) -> int:
        return 1


@dataclass(frozen=True)
class AtLeast:
    """Up while `required` parts are; its capacity is then the sum of theirs, at most 1."""

    required: int
    parts: tuple[Block, ...]

    def __post_init__(self) -> None:
        _keep_parts(self, "of")
        check_count(self.required, "at_least", most=len(self.parts))


Group = Series | Parallel | AtLeast
Block = str | Group


def names_in(block: Block) -> Iterator[str]:
    """Each appearance of a subsystem, from left to right."""
    if isinstance(block, str):
        yield block
    else:
        for part in block.parts:
            yield from names_in(part)


def as_names(names: Iterable[str], key: str) -> tuple[str, ...]:
    """A list of names, in which a lone string is one name and not its letters."""
    return (names,) if isinstance(names, str) else as_tuple(names, str, key, f'{key}=["a", "b"], by name')


def _keep_parts(group: Group, key: str) -> None:
    parts = as_tuple(group.parts, Block, key, '["pumps", Parallel(["a", "b"])], with each subsystem by its name')
    if not parts:
        raise InputError("this needs a list of parts.", "List at least one subsystem or nested group.", (key,))
    object.__setattr__(group, "parts", parts)
