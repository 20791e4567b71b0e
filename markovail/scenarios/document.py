"""A scenario file as mappings, lists and text, with the line of each key and item.

Every scalar stays text, whatever YAML would make of it: `no` and `007` are good names, and numbers are expressions.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from markovail.errors import InputError, Key


class Null(str):
    """`null` or `~`, which leaves an optional key unstated."""

    __slots__ = ()


Node = str | dict[str, "Node"] | list["Node"]

Remark = tuple[Key, str]
"""Something to tell the user about a place in the file."""


@dataclass(frozen=True)
class Document:
    """A model in several files has, in `files`, that of each subsystem, block and parameter."""

    root: Node
    file: str | None
    lines: Mapping[Key, int]
    notes: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()
    files: Mapping[Key, str] = field(default_factory=dict)

    def find(self, key: Key) -> Node | None:
        node: Node | None = self.root
        for part in key:
            if isinstance(node, list) and isinstance(part, int) and part < len(node):
                node = node[part]
            else:
                node = node.get(part) if isinstance(node, dict) and isinstance(part, str) else None
        return node

    def line_of(self, key: Key) -> int:
        """That of as much of the key as the file holds."""
        return self.lines[key] if key in self.lines else self.line_of(key[:-1])

    def locate(self, error: InputError) -> InputError:
        """The error with this file and the line of its key, unless it has a place already."""
        if error.file is not None or (file := self.files.get(error.key[:2], self.file)) is None:
            return error
        return InputError(error.cause, error.remedy, error.key, file, error.line or self.line_of(error.key))
