"""A scenario file as mappings, lists and text that know their lines.

Every scalar stays text, whatever YAML would make of it: `no` and `007` are good names, and numbers are expressions.
"""

from __future__ import annotations

from dataclasses import dataclass

from markovail.errors import InputError, Key


class Null(str):
    """`null` or `~`, which leaves an optional key unstated."""

    __slots__ = ()


class Entries(dict[str, "Node"]):
    """A mapping, with the line of each key."""

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}


class Items(list["Node"]):
    """A list, with the line of each item."""

    def __init__(self) -> None:
        self.lines: list[int] = []


Node = str | Entries | Items

Remark = tuple[Key, str]
"""Something to tell the user about a place in the file."""


@dataclass(frozen=True)
class Document:
    root: Node
    file: str | None
    first_line: int = 1
    notes: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()

    def find(self, key: Key) -> tuple[Node | None, int]:
        """What stands at `key`, and its line. Failing that, None and the line of as much of it as the file holds."""
        node, line = self.root, self.first_line
        for part in key:
            if isinstance(node, Entries) and isinstance(part, str) and part in node:
                line, node = node.lines.get(part, line), node[part]
            elif isinstance(node, Items) and isinstance(part, int) and part < len(node):
                line = node.lines[part]
                node = node[part]
            else:
                return None, line
        return node, line

    def line_of(self, key: Key) -> int:
        return self.find(key)[1]

    def locate(self, error: InputError) -> InputError:
        """The error with this file and the line of its key, unless it has a place already."""
        if error.file is not None or self.file is None:
            return error
        return InputError(error.cause, error.remedy, error.key, self.file, error.line or self.line_of(error.key))
