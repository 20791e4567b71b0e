"""Changes a scenario's text where its contents change, and nowhere else, so that comments and layout stay."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML, events

from markovail.errors import InputError, Key
from markovail.scenarios import typos
from markovail.scenarios.writing import plain
from markovail.scenarios.yaml_reader import read_document

Contents = dict[str, Any]
"""A file's keys, with dicts, lists, text and None under them. Nothing in it is shared, even if the file has aliases."""

_PLAIN = re.compile(r"(-?[\w(.])([\w .*/+^()%-]*[\w.)%])?")
_NUMERAL = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?")


def contents_of(text: str, file: str | None = None) -> Contents:
    contents = plain(read_document(text, file).root)
    if not isinstance(contents, dict):
        raise InputError("a scenario is a mapping of keys.", "Start with subsystems:", file=file, line=1)
    return contents


def found_at(contents: Any, key: Key) -> Any:
    """What stands at the key, or None."""
    for step in key:
        if isinstance(contents, dict):
            contents = contents.get(step)
        else:
            contents = dict[object, Any](enumerate(contents)).get(step) if isinstance(contents, list) else None
    return contents


def rewritten(text: str, contents: Contents) -> str:
    """The text, changed to hold these contents. If an alias would carry a change elsewhere, aliases are written out."""
    before = contents_of(text)
    if before == contents:
        return text
    text = typos.tidy(text)
    stream = iter(YAML(typ="safe", pure=True).parse(text))
    root = _span(next(each for each in stream if isinstance(each, events.CollectionStartEvent)), stream, text)
    for expands in (False, True):
        writer = _Writer(text, expands, is_json=bool(re.match(r'\s*\{\s*"', text)))
        changed = text[: root.start] + writer.value(root, before, contents) + text[root.end :]
        try:
            if contents_of(changed) == contents:
                return changed
        except InputError:
            continue
    raise InputError("this change cannot be written into the file as it is laid out.", "Make it in the YAML.")


@dataclass
class _Span:
    """Where a value stands in the text. One in block style runs to the end of its last line."""

    start: int
    end: int
    event: Any
    parts: list[_Span] = field(default_factory=list)  # a list's items, or a mapping's keys and values in turn

    @property
    def is_block(self) -> bool:
        return bool(self.parts) and not self.event.flow_style


def _span(event: Any, stream: Iterator[Any], text: str) -> _Span:
    start = event.start_mark.index
    span = _Span(start, start + len(text[start : event.end_mark.index].rstrip()), event)
    if isinstance(event, events.CollectionStartEvent):
        while not isinstance(inner := next(stream), events.CollectionEndEvent):
            part = _span(inner, stream, text)
            if part.start == part.end and span.parts and not event.flow_style:  # nothing follows the colon or dash
                part.start = part.end = span.parts[-1].end + text.startswith(":", span.parts[-1].end)
            span.parts.append(part)
        span.end = _line_end(text, span.parts[-1].end) if span.is_block else inner.end_mark.index
    return span


def _line_end(text: str, position: int) -> int:
    return found if (found := text.find("\n", position)) >= 0 else len(text)


@dataclass
class _Writer:
    text: str
    expands: bool
    is_json: bool

    def value(self, span: _Span, old: Any, new: Any) -> str:
        if self._is_kept(span, old, new):
            return self.text[span.start : span.end]
        if not _is_alike(span, old, new):
            return self._flow(new)
        if isinstance(new, dict):
            return self._mapping(span, old, new)
        written, position = "", span.start
        for part, before, after in zip(span.parts, old, new, strict=True):
            written += self.text[position : part.start] + self.value(part, before, after)
            position = part.end
        return written + self.text[position : span.end]

    def _is_kept(self, span: _Span, old: Any, new: Any) -> bool:
        return old == new and (not self.expands or isinstance(span.event, events.ScalarEvent))

    def _mapping(self, span: _Span, old: Contents, new: Contents) -> str:
        text, first = self.text, span.parts[0]
        indent = " " * first.event.start_mark.column
        separator = f"\n{indent}" if span.is_block else ", "
        renamed = {was: now for was, now in zip(old, new, strict=False) if was not in new and now not in old}
        written, stated, position = "", set(), first.start
        for key, value in zip(span.parts[::2], span.parts[1::2], strict=True):
            gap, position = text[position : key.start], value.end
            was = unicodedata.normalize("NFC", typos.unquote(getattr(key.event, "value", ""))).strip()
            name = renamed.get(was, was)
            if was == "<<" and not self.expands:
                entry = text[key.start : value.end]
            elif name in new:
                label = text[key.start : key.end] if name == was else self._flow(name, is_key=True)
                entry = label + self._after_key(key, value, old.get(was), new[name])
            else:
                written += gap.rstrip() if written and span.is_block and "#" in gap else ""
                continue
            written += (gap if written else gap.lstrip(", \n")) + entry
            stated.add(name)
        tail = text[position : span.end]
        inherited = {name for name in new if "<<" in stated and old.get(name) == new[name]}
        added = [self._entry(name, new[name], indent, span) for name in new if name not in stated | inherited]
        if span.is_block:
            body = separator.join([written + tail, *added] if written else added)
        else:
            leads = next(iter(new)) not in stated | inherited  # as `law` does
            body = separator.join(filter(None, [*added[:leads], written, *added[leads:]])) + tail
        return text[span.start : first.start] + body

    def _after_key(self, key: _Span, value: _Span, old: Any, new: Any) -> str:
        between = self.text[key.end : value.start]
        if not self._is_kept(value, old, new) and not _is_alike(value, old, new):
            if value.is_block:
                comment = re.search(r" +#.*", between)
                return f": {self._flow(new)}{comment[0] if comment else ''}"
            between = between if value.start < value.end else ": "
        return between + self.value(value, old, new)

    def _entry(self, name: str, value: Any, indent: str, parent: _Span) -> str:
        line = f"{self._flow(name, is_key=True)}: {self._flow(value)}"
        if not (parent.is_block and isinstance(value, dict) and value and len(indent + line) > 100):
            return line
        lines = (f"\n{indent}  {self._entry(key, inner, indent + '  ', parent)}" for key, inner in value.items())
        return f"{self._flow(name, is_key=True)}:{''.join(lines)}"

    def _flow(self, value: Any, is_key: bool = False) -> str:
        if isinstance(value, dict):
            entries = (f"{self._flow(name, is_key=True)}: {self._flow(inner)}" for name, inner in value.items())
            return f"{{{', '.join(entries)}}}"
        if isinstance(value, list):
            return f"[{', '.join(map(self._flow, value))}]"
        if value is None:
            return "null"
        if self.is_json:
            is_plain = _NUMERAL.fullmatch(value) and not is_key
        else:
            is_plain = _PLAIN.fullmatch(value) and value.casefold() != "null"
        return value if is_plain else typos.escape_look_alikes(json.dumps(value, ensure_ascii=False))


def _is_alike(span: _Span, old: Any, new: Any) -> bool:
    """Whether the new value can be written part by part over the old."""
    if not (span.parts and new) or type(old) is not type(new):
        return False
    return isinstance(new, dict) or len(old) == len(new)
