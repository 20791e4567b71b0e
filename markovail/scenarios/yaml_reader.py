"""YAML text to a Document, event by event, so that a file past a limit is refused before it is all in memory."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from markovail.errors import InputError, Key, suggest
from markovail.model import MAX_TIMES
from markovail.scenarios import typos
from markovail.scenarios.document import Document, Entries, Items, Node, Null, Remark
from markovail.scenarios.expressions.tokens import shorten

MAX_BYTES = 2_000_000
MAX_NESTING = 100
MAX_VALUES = 250_000
"""Keys, values, lists and mappings in a file, with each alias counted as all that it stands for."""
MAX_EXPANDED = 2 * MAX_BYTES
"""Characters of text in a file, with each alias counted likewise."""

_NULLS = ("~", "null", "Null", "NULL")
_STANDARD_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq")}


def read_document(text: str, file: str | None, notes: tuple[str, ...] = ()) -> Document:
    """Parse the one YAML document in `text`."""
    try:
        text = typos.tidy(text)
        _refuse_too_many_values(text)
        composer = _Composer(text)
        root, line = composer.only_document()
    except InputError as error:
        raise InputError(error.cause, error.remedy, error.key, file, error.line or 1) from None
    return Document(root, file, line, notes, tuple(composer.remarks))


def _refuse_too_many_values(text: str) -> None:
    """Counting separators takes no time, and parsing as many values takes seconds."""
    uncommented = re.sub(r"(?m)(^|[ \t])#.*", "", text)
    if sum(map(uncommented.count, (",", ": ", ": ", "\n-", "  - "))) > MAX_VALUES:  # ": " is a key and its value
        raise _too_many_values(1)


def _too_many_values(line: int) -> InputError:
    return InputError(
        f"the file holds more than {MAX_VALUES:,} values or {MAX_EXPANDED:,} characters, with its aliases written out.",
        "Use fewer aliases, or merge identical subsystems into one with several units.",
        line=line,
    )


def _events(text: str) -> Iterator[Any]:
    try:
        yield from YAML(typ="safe", pure=True).parse(text)
    except YAMLError as error:
        raise typos.explain(error, text) from None
    except (AssertionError, ValueError, OverflowError):  # how ruamel.yaml refuses %YAML 1.9 and "\UFFFFFFFF"
        raise InputError("this is not valid YAML 1.2.", "Check each % directive and each \\ escape.") from None


def _line(event: Any) -> int:
    return event.start_mark.line + 1


class _Composer:
    def __init__(self, text: str) -> None:
        self.events = _events(text)
        self.anchors: dict[str, tuple[Node, int, int, int]] = {}
        self.values = self.characters = self.deepest = 0
        self.remarks: list[Remark] = []

    def only_document(self) -> tuple[Node, int]:
        found: tuple[Node, int] | None = None
        for event in self.events:
            if isinstance(event, events.NodeEvent):
                if isinstance(event, events.ScalarEvent) and not event.value:
                    continue
                if found:
                    raise InputError(
                        "a second document starts here.",
                        "Keep one scenario in a file: remove the --- line or split the file.",
                        line=_line(event),
                    )
                found = self.node(event, ()), _line(event)
        if found is None:
            raise InputError("the file is empty.", "Run markovail new for a starter.")
        return found

    def node(self, event: Any, key: Key) -> Node:
        if isinstance(event, events.AliasEvent):
            return self.alias(event, key)
        if event.tag not in (None, "!") and event.tag not in _STANDARD_TAGS:
            tag = shorten(str(event.tag).replace("tag:yaml.org,2002:", "!!"))
            raise InputError(f"the tag {tag} has no meaning here.", "Remove it.", key, line=_line(event))
        values, characters, deepest, self.deepest = self.values, self.characters, self.deepest, 0
        is_scalar = isinstance(event, events.ScalarEvent)
        self.spend(event, 1, len(event.value) if is_scalar else 0, len(key))
        node: Node
        if is_scalar:
            node = _scalar(event, key)
        elif isinstance(event, events.MappingStartEvent):
            node = self.mapping(event, key)
        else:
            node = self.sequence(event, key)
        if event.anchor:
            size = self.values - values, self.characters - characters, self.deepest - len(key)
            self.anchors[event.anchor] = node, *size
        self.deepest = max(deepest, self.deepest)
        return node

    def alias(self, event: Any, key: Key) -> Node:
        if event.anchor not in self.anchors:
            raise InputError(
                f"the alias *{shorten(event.anchor)} names no anchor that is complete before it.",
                suggest(event.anchor, self.anchors) if self.anchors else "Mark the original with &NAME, or quote this.",
                key,
                line=_line(event),
            )
        node, values, characters, height = self.anchors[event.anchor]
        self.spend(event, values, characters, len(key) + height)
        return node

    def spend(self, event: Any, values: int, characters: int, depth: int) -> None:
        self.values += values
        self.characters += characters
        self.deepest = max(self.deepest, depth)
        if self.values > MAX_VALUES or self.characters > MAX_EXPANDED:
            raise _too_many_values(_line(event))
        if depth > MAX_NESTING:
            raise InputError(
                f"lists and mappings nest more than {MAX_NESTING} deep.",
                "Flatten them: a series inside a series is one series.",
                line=_line(event),
            )

    def sequence(self, start: Any, key: Key) -> Items:
        items, scalars = Items(), []
        while not isinstance(event := next(self.events), events.SequenceEndEvent):
            items.lines.append(_line(event))
            items.append(self.node(event, (*key, len(items))))
            if start.flow_style and key[-1:] in (("times",), ("values",)) and isinstance(event, events.ScalarEvent):
                scalars.append(event)
            if key == ("times",) and len(items) > MAX_TIMES:
                raise InputError(
                    f"there are more than {MAX_TIMES:,} time points.", "Ask for fewer.", key, line=_line(start)
                )
        self.remarks += typos.check_commas(scalars, key)
        return items

    def mapping(self, start: Any, key: Key) -> Entries:
        entries, own = Entries(), set()
        previous = None
        while not isinstance(event := next(self.events), events.MappingEndEvent):
            name = self.name(event, key)
            value = next(self.events)
            if start.flow_style and previous and isinstance(value, events.ScalarEvent) and not value.value:
                typos.check_split_value(previous[1], event, (*key, previous[0]))
            previous = name, value
            if name == "<<" and getattr(event, "style", None) is None:
                _merge(entries, self.node(value, (*key, name)), key, _line(event))
                continue
            if name in own:
                raise InputError(
                    f"this key is repeated; it is also on line {entries.lines[name]}.",
                    "Keep one, or give each its own name.",
                    (*key, name),
                    line=_line(event),
                )
            own.add(name)
            entries.lines[name] = _line(event)
            entries[name] = self.node(value, (*key, name))
        return entries

    def name(self, event: Any, key: Key) -> str:
        name = self.node(event, key) if isinstance(event, events.ScalarEvent | events.AliasEvent) else None
        if not isinstance(name, str):
            raise InputError(
                "a list or a mapping stands where a key belongs.",
                "Write key: value, with single braces. Quote a name that holds brackets.",
                key,
                line=_line(event),
            )
        return typos.clean_name(name, key, _line(event))


def _scalar(event: Any, key: Key) -> str:
    if event.style is None and event.value in _NULLS:
        return Null(event.value)
    text = event.value
    if not text.isascii():
        try:  # JSON writes a rare character as two escapes
            text = unicodedata.normalize("NFC", text.encode("utf-16", "surrogatepass").decode("utf-16"))
        except UnicodeError:
            raise InputError("a \\u escape is no character.", "Remove it.", key, line=_line(event)) from None
    return typos.unquote(text) if event.style is None else text


def _merge(entries: Entries, node: Node, key: Key, line: int) -> None:
    for source in node if isinstance(node, Items) else [node]:
        if not isinstance(source, Entries):
            raise InputError("<< merges only mappings.", "Write <<: *NAME, where &NAME marks one.", key, line=line)
        for name in source:
            entries.lines.setdefault(name, source.lines[name])
            entries.setdefault(name, source[name])
