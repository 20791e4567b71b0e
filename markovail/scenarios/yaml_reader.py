"""YAML text to a Document."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

from ruamel.yaml import YAML, MappingNode, ScalarNode, SequenceNode
from ruamel.yaml.composer import MaxDepthExceededError
from ruamel.yaml.error import YAMLError

from markovail.errors import InputError, Key
from markovail.scenarios import typos
from markovail.scenarios.document import Document, Node, Null, Remark
from markovail.scenarios.expressions.tokens import shorten

MAX_BYTES = 2_000_000
MAX_NESTING = 100
MAX_VALUES = 250_000
"""Keys, values, lists and mappings in a file, with each alias counted as all that it stands for."""
MAX_EXPANDED = 2 * MAX_BYTES
"""Characters of text in a file, with each alias counted likewise."""

_NULLS = ("~", "null", "Null", "NULL")
_STANDARD_TAGS = {f"!!{name}" for name in ("str", "int", "float", "bool", "null", "timestamp", "value", "merge")}
_STANDARD_TAGS |= {"!!map", "!!seq"}
_TOO_LARGE = (
    f"the file holds more than {MAX_VALUES:,} values or {MAX_EXPANDED:,} characters, with its aliases written out.",
    "Use fewer aliases, or merge identical subsystems into one with several units.",
)
_TOO_DEEP = (
    f"lists and mappings nest more than {MAX_NESTING} deep, with any aliases written out.",
    "Flatten them: a series inside a series is one series.",
)


def read_document(text: str, file: str | None, notes: tuple[str, ...] = ()) -> Document:
    """Parse the one YAML document in `text`."""
    try:
        whole = _only_document(typos.tidy(text))
        reader = _Reader(_line(whole))
        root = reader.node(whole, ())
    except InputError as error:
        raise InputError(error.cause, error.remedy, error.key, file, error.line or 1) from None
    return Document(root, file, reader.lines, notes, tuple(reader.remarks))


def _only_document(text: str) -> Any:
    # Counting separators takes no time, and parsing as many values takes seconds. ": " is a key and its value.
    if sum(map(re.sub(r"(?m)(^|[ \t])#.*", "", text).count, (",", ": ", ": ", "\n-", "  - "))) > MAX_VALUES:
        raise InputError(*_TOO_LARGE)
    yaml = YAML(typ="safe", pure=True)
    yaml.max_depth, yaml.composer.warn_double_anchors = MAX_NESTING + 1, False
    try:
        found = [each for each in yaml.compose_all(text) if each.value != ""]
    except MaxDepthExceededError as error:
        raise InputError(*_TOO_DEEP, line=error.problem_mark.line + 1) from None
    except YAMLError as error:
        raise typos.explain(error, text) from None
    except (AssertionError, ValueError, OverflowError):  # how ruamel.yaml refuses %YAML 1.9 and "\UFFFFFFFF"
        raise InputError("this is not valid YAML 1.2.", "Check each % directive and each \\ escape.") from None
    if not found:
        raise InputError("the file is empty.", "Run markovail new for a starter.")
    if found[1:]:
        remedy = "Keep one scenario in a file: remove the --- line or split the file."
        raise InputError("a second document starts here.", remedy, line=_line(found[1]))
    return found[0]


def _line(node: Any) -> int:
    return node.start_mark.line + 1


class _Reader:
    """Writes each alias out, and so counts what it stands for."""

    def __init__(self, first_line: int) -> None:
        self.lines: dict[Key, int] = {(): first_line}
        self.remarks: list[Remark] = []
        self._values = self._characters = 0

    def node(self, node: Any, key: Key) -> Node:
        if (tag := node.tag.replace("tag:yaml.org,2002:", "!!")) not in _STANDARD_TAGS:
            raise InputError(f"the tag {shorten(tag)} has no meaning here.", "Remove it.", key, line=_line(node))
        self._values += 1
        self._characters += len(node.value) if isinstance(node, ScalarNode) else 0
        if len(key) > MAX_NESTING or self._values > MAX_VALUES or self._characters > MAX_EXPANDED:
            raise InputError(*_TOO_DEEP if len(key) > MAX_NESTING else _TOO_LARGE, line=self.lines[key[:1]])
        if isinstance(node, MappingNode):
            return self._mapping(node, key)
        return self._sequence(node, key) if isinstance(node, SequenceNode) else _scalar(node, key)

    def _sequence(self, node: Any, key: Key) -> list[Node]:
        if node.flow_style and key[-1:] in (("times",), ("values",)):
            self.remarks += typos.check_commas([each for each in node.value if isinstance(each, ScalarNode)], key)
        self.lines |= {(*key, index): _line(item) for index, item in enumerate(node.value)}
        return [self.node(item, (*key, index)) for index, item in enumerate(node.value)]

    def _mapping(self, node: Any, key: Key) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        own, previous = set(), None
        for label, value in node.value:
            name, line = self._name(label, key), _line(label)
            if node.flow_style and previous and value.value == "":
                typos.check_split_value(previous[1], name, previous[0], line)
            place = (*key, name)
            previous = (place, value.value) if isinstance(value, ScalarNode) else None
            if name in own:
                cause = f"this key is repeated; it is also on line {self.lines[place]}."
                raise InputError(cause, "Keep one, or give each its own name.", place, line=line)
            self.lines[place] = line
            if name == "<<" and label.style is None:
                self._merge(entries, self.node(value, place), key)
            else:
                own.add(name)
                entries[name] = self.node(value, place)
        return entries

    def _name(self, node: Any, key: Key) -> str:
        if not isinstance(node, ScalarNode):
            remedy = "Write key: value, with single braces. Quote a name that holds brackets."
            raise InputError("a list or a mapping stands where a key belongs.", remedy, key, line=_line(node))
        return typos.clean_name(str(self.node(node, key)), key, _line(node))

    def _merge(self, entries: dict[str, Node], merged: Node, key: Key) -> None:
        line = self.lines[*key, "<<"]
        for source in merged if isinstance(merged, list) else [merged]:
            if not isinstance(source, dict):
                raise InputError("<< merges only mappings.", "Write <<: *NAME, where &NAME marks one.", key, line=line)
            for name, value in source.items():
                self.lines.setdefault((*key, name), self.lines.get((*key, "<<", name), line))
                entries.setdefault(name, value)


def _scalar(node: Any, key: Key) -> str:
    if node.style is None and node.value in _NULLS:
        return Null(node.value)
    text = node.value
    if not text.isascii():
        try:  # JSON writes a rare character as two escapes
            text = unicodedata.normalize("NFC", text.encode("utf-16", "surrogatepass").decode("utf-16"))
        except UnicodeError:
            raise InputError("a \\u escape is no character.", "Remove it.", key, line=_line(node)) from None
    return typos.unquote(text) if node.style is None else text
