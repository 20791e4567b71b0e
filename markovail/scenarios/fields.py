"""A place in a document, read as the kind of thing that belongs there. Errors carry the place as their key."""

from __future__ import annotations

import functools
import os
import re
import unicodedata
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from markovail.errors import InputError, Key, suggest
from markovail.model import Derived
from markovail.model.numbers import check_amount
from markovail.scenarios import expressions as ex
from markovail.scenarios.dimensions import Dimension, Kind, check_kind, dimension_of
from markovail.scenarios.document import Node, Null, Remark
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.typos import clean_name
from markovail.scenarios.units import Units

T = TypeVar("T")


@functools.lru_cache(maxsize=16_384)  # a sweep reads the same short texts again at each of its points
def _parse(text: str, units: Units) -> tuple[ex.Expression, tuple[str, ...]]:
    expression = ex.parse(text, units)
    return expression, ex.names(expression)


@dataclass(frozen=True)
class Files:
    """The files that a scenario may name: any from its `folder`, or else `only` those that came with it."""

    folder: Path = Path()
    only: Mapping[str, Path] | None = None
    held: dict[Hashable, Any] = field(default_factory=dict)
    """What each held when it was first read, so that other parameters meet the same."""


def existing(path: Path, key: Key) -> Path:
    """The path of a file that is named at this key, and must be there."""
    if not os.path.isfile(path):  # noqa: PTH113 - unlike Path's, it takes a name that is too long
        raise InputError(f"there is no file {path}.", "Give its name relative to the scenario's folder.", key)
    return path


@dataclass
class Scope:
    """What the fields of one reading share: the parameters so far, and what is worth telling the user."""

    units: Units
    values: dict[str, float] = field(default_factory=dict)
    dimensions: dict[str, Dimension] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    """The names in any expression so far."""
    counts: dict[Key, ex.Expression] = field(default_factory=dict)
    """The whole numbers that use any, by their places."""
    files: Files = field(default_factory=Files)


@dataclass(frozen=True)
class Field:
    node: Node
    key: Key
    scope: Scope

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.key)

    def remark(self, message: str) -> None:
        self.scope.remarks.append((self.key, message))

    @contextmanager
    def located(self) -> Iterator[None]:
        """Put this place before the key of any InputError raised inside."""
        try:
            yield
        except InputError as error:
            raise InputError(error.cause, error.remedy, (*self.key, *error.key)) from None

    def build(self, kind: Callable[..., T], *arguments: Any, **options: Any) -> T:
        """Make a part of the model, which checks itself. An option that is None keeps its default."""
        with self.located():
            return kind(*arguments, **{name: value for name, value in options.items() if value is not None})

    def entries(self, example: str = "{name: ...}") -> dict[str, Field]:
        """A mapping from names of the user's choice. Nothing at all is an empty one."""
        if self.node == "" or isinstance(self.node, Null):
            return {}
        if not isinstance(self.node, dict):
            raise self._misplaced("a mapping", f"Write it as {example}, with a space after each colon.")
        return {name: Field(node, (*self.key, name), self.scope) for name, node in self.node.items()}

    def record(self, keys: Collection[str], example: str | None = None) -> Record:
        """A mapping that takes only these keys."""
        entries = self.entries(f"{{{example or next(iter(keys))}: ...}}")
        for name, entry in entries.items():
            if name not in keys:
                raise entry.error("this key is not known here.", _remedy_for_key(name, keys))
            if isinstance(entry.node, Null) and self.key:
                entry.remark("null is read as if the key were left out.")
        return Record(self, {name: entry for name, entry in entries.items() if not isinstance(entry.node, Null)})

    def items(self) -> list[Field]:
        """A list. Nothing at all is an empty one."""
        if self.node == "":
            return []
        if not isinstance(self.node, list):
            raise self._misplaced("a list", "Write [a, b], or start each item with '- ' on its own line.")
        return [Field(node, (*self.key, index), self.scope) for index, node in enumerate(self.node)]

    def one_or_more(self) -> list[Field]:
        """A list, or one item that stands for a list of one."""
        return [self] if self.node and not isinstance(self.node, list) else self.items()

    def text(self, wanted: str = "text") -> str:
        if not isinstance(self.node, str):
            raise self._misplaced(wanted, f"Give {wanted}. Put it in quotes if it holds brackets or ': '.")
        return str(self.node).strip()

    def name(self) -> str:
        return clean_name(self.text("a name"), self.key)

    def known_name(self, known: Collection[str], kind: str) -> str:
        """The name of something that is defined elsewhere in the file."""
        name = self.name()
        if name not in known:
            remedy = suggest(name, known) if known else f"Define it under {kind}s."
            raise self.error(f"{name} is not a known {kind}.", remedy)
        return name

    def known_names(self, known: Collection[str] | None, kind: str) -> list[str]:
        """A set of such names, in the order of the file. Where they may be those of copies, only the plant knows."""
        names: dict[str, None] = {}
        for item in self.one_or_more():
            if (name := item.name() if known is None else item.known_name(known, kind)) in names:
                raise item.error(f"{name} is listed twice.", "List it once, or correct the name.")
            names[name] = None
        return list(names)

    def file(self) -> Path:
        name = self.text("a file name")
        if not name or not name.isprintable():
            raise self.error("this is not a file name.", "Name a file beside the scenario.")
        name = name.replace("\\", "/")  # a scenario written on Windows is read anywhere
        if (files := self.scope.files.only) is None:
            return self.scope.files.folder / name
        if (path := files.get(name) or files.get(name.rpartition("/")[2])) is None:
            raise self.error(f"{shorten(name)} did not come with this scenario.", "Open that file too.")
        return path

    def read(self, reader: Callable[[Path], T], *options: Hashable) -> T:
        """What `reader` makes of the file that is named here. It is read again only for other `options`."""
        held, path = self.scope.files.held, self.file()
        if (self.key, path, options) not in held:
            held[self.key, path, options] = reader(existing(path, self.key))
        found: T = held[self.key, path, options]
        return found

    def choice(self, choices: Collection[str], kind: str) -> Any:
        """One of the format's own words, in any letter case."""
        word = unicodedata.normalize("NFKC", self.text(f"one of {', '.join(choices)}"))
        if word.casefold() not in choices:
            raise self.error(f"{shorten(word) or 'nothing'} is not a known {kind}.", suggest(word, choices))
        return word.casefold()

    def flag(self) -> bool:
        return self.choice(("true", "false", "yes", "no"), "choice") in ("true", "yes")

    def expression(self, units: Units | None = None) -> ex.Expression:
        text = self.text("a number")
        if not text:
            raise self.error("there is no value.", "Give a number, or remove the key.")
        with self.located():
            expression, names = (_parse if len(text) < 200 else _parse.__wrapped__)(text, units or self.scope.units)
        self.scope.used.update(names)
        return expression

    def number(self, kind: Kind | None = Kind.PLAIN) -> float:
        """The value in the scenario's time unit. Unless it is written in plain digits, it keeps its formula."""
        expression = self.expression()
        if isinstance(expression, ex.Number):
            return float(expression.text)
        with self.located():
            value = ex.evaluate(expression, self.scope.values)
            check_kind(shorten(self.text()), expression, self.scope.dimensions, kind)
        return Derived(value, ex.to_text(expression))

    def duration(self) -> float:
        return self.number(Kind.DURATION)

    def amount(self) -> float:
        return check_amount(self.number(), *self.key)

    def positive(self, kind: Kind = Kind.PLAIN) -> float:
        return check_amount(self.number(kind), *self.key, positive=True)

    def time_in_period(self) -> float:
        if isinstance(self.node, str) and (clock := re.fullmatch(r"(\d\d?):([0-5]\d)", self.node)):
            remedy = f"Write the time since the period began: {int(clock[1]) + int(clock[2]) / 60:.10g} h."
            raise self.error(f"{self.node} is a time of day.", remedy)
        return self.duration()

    def is_duration(self) -> bool:
        """Whether it is nothing but a length of time."""
        expression = self.expression()
        with self.located():
            return isinstance(expression, ex.Timed | ex.Name) and dimension_of(expression, self.scope.dimensions) == 1

    def rate(self) -> float:
        return self.number(Kind.RATE)

    def count(self) -> int:
        value = self.number()
        if abs(value - round(value)) > 1e-12 * abs(value) or abs(value) > 1e15:
            raise self.error(f"{value:.12g} is not a usable whole number.", "Give one such as 1, 2 or 3.")
        if ex.names(self.expression()):
            self.scope.counts[self.key] = self.expression()
        return round(value)

    def _misplaced(self, wanted: str, remedy: str) -> InputError:
        if isinstance(self.node, str):
            found = shorten(self.node) or "nothing"
        else:
            found = "a mapping" if isinstance(self.node, dict) else "a list"
        return self.error(f"{found} stands where {wanted} belongs.", remedy)


@dataclass(frozen=True)
class Record:
    """A mapping whose keys are all known."""

    field: Field
    stated: dict[str, Field]

    def __contains__(self, key: str) -> bool:
        return key in self.stated

    def __getitem__(self, key: str) -> Field:
        if key not in self.stated:
            raise self.field.error(f"{key} is missing.", f"Add {key}: ...")
        return self.stated[key]

    def optional(self, key: str, read: Callable[..., T], *arguments: Any) -> T | None:
        """What `read` makes of the key's field, or None if it is not stated."""
        return read(self.stated[key], *arguments) if key in self.stated else None

    def one_of(self, *keys: str) -> str:
        """Which of these keys is stated, where exactly one must be."""
        stated = [key for key in self.stated if key in keys]
        if not stated:
            raise self.field.error(f"{' or '.join(keys)} is missing.", "Add one of them.")
        if len(stated) > 1:
            raise self.stated[stated[1]].error(f"{stated[0]} and {stated[1]} cannot both be given.", "Keep one.")
        return stated[0]


_LAW_OF_MEAN = {"mtbf": "failure", "mttf": "failure", "mttr": "repair"}


def _remedy_for_key(name: str, keys: Collection[str]) -> str:
    if name.startswith(("//", "/*")):
        return "A comment starts with #."
    if (law := _LAW_OF_MEAN.get(name.casefold())) in keys:
        return f"Write {law}: {{mean: ...}}."
    head, *rest = re.split("[:=：]", name, maxsplit=1)
    if rest and head.strip() in keys:
        return f"Write {head.strip()}: {shorten(rest[0])}, with a colon and a space."
    return suggest(name, [key for key in keys if not key.startswith("$")])
