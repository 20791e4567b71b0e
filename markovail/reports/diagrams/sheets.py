"""How a structure that is too large for one picture is folded, and spread over several."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, TypeVar

from markovail.model import Block, Group

_MOST_SHEETS = 24
_MOST_DRAWN = 160  # boxes on all sheets, as a fault tree would fill hundreds
_MOST_LEVELS = 6


class Sheet(Protocol):
    @property
    def folded(self) -> Sequence[Group]: ...

    @property
    def size(self) -> int: ...


S = TypeVar("S", bound=Sheet)


def sheets(top: Block, lay_out: Callable[[Block], S]) -> Iterator[tuple[Block, S]]:
    """The top, and then once each named block that is folded on a sheet before it."""
    queue, seen, drawn = [top], set(), 0
    for number, block in enumerate(queue):
        if number == _MOST_SHEETS or drawn > _MOST_DRAWN:
            return
        yield block, (sheet := lay_out(block))
        drawn += sheet.size
        for group in sheet.folded:
            if group.name and group.name not in seen:
                seen.add(group.name)
                queue.append(group)


def levels_within(block: Block, room: int) -> int:
    """How many levels of named blocks within this one to open: all if they fit, or else what fills half the room."""

    def fits(levels: int, room: int) -> bool:
        return isinstance(block, str) or sum(boxes_in(part, levels, room) for part in block.parts) <= room

    if fits(_MOST_LEVELS, room):
        return _MOST_LEVELS
    return next((levels for levels in range(_MOST_LEVELS, 0, -1) if fits(levels, room // 2)), 0)


def boxes_in(block: Block, levels: int, most: int) -> int:
    """With so many levels of named blocks open. The count stops soon after `most`, as a tree can hold billions."""
    if isinstance(block, str) or (block.name and not levels):
        return 1
    found = 0
    for part in block.parts:
        if (found := found + boxes_in(part, levels - bool(block.name), most - found)) > most:
            break
    return found
