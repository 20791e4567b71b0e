"""Claims as a user pastes or chooses them. They are files to the audit, so its line numbers are the user's."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from markovail.errors import InputError
from markovail.reports.document import Block, Code
from markovail.reports.text import shortened
from markovail.scenarios import storm
from markovail.scenarios.claims import MAX_PRINTED_BYTES
from markovail.scenarios.files import file_places
from markovail.scenarios.writing import as_yaml, plain
from markovail.tables import read_text
from markovail.web.rewriting import Contents

if TYPE_CHECKING:
    from markovail.audit.results import Finding

EQUATIONS, TABLE = "equations.txt", "pasted.txt"
"""The names of the two boxes' files."""

OF_TREE = {"top": "Top event", "events": "Events under other names"}
OF_CHAIN = {"up": "Label for up", "down": "Label for down", "constants": "Constants"}

_FIELDS = {"initial": "Starts in", "up": "Up in", "measure": "Measure"}
_MOST_LINES_SHOWN = 60


class Pasted(NamedTuple):
    """`up` is a list of states, with commas or spaces. `model` has the path of each of a model's files on a line."""

    equations: str = ""
    initial: str = ""
    up: str = ""
    table: str = ""
    measure: str = ""
    model: str = ""
    model_top: str = ""
    model_events: str = ""
    model_up: str = ""
    model_down: str = ""
    model_constants: str = ""

    @staticmethod
    def of(kept: Mapping[str, str]) -> Pasted:
        return Pasted(*(kept.get(name, "") for name in Pasted._fields))

    def files(self, prefix: str = "") -> dict[str, bytes]:
        """Those of the boxes that are not empty."""
        texts = {EQUATIONS: self.equations, TABLE: self.table}
        return {prefix + name: text.encode(errors="replace") for name, text in texts.items() if text.strip()}

    def models(self, prefix: str = "") -> dict[str, Path]:
        return {prefix + path.name: path for path in map(Path, self.model.splitlines())}

    @property
    def is_given(self) -> bool:
        return bool(self.equations.strip() or self.table.strip() or self.model)

    def claims(self, prefix: str = "") -> dict[str, Any]:
        claims: dict[str, Any] = {}
        if self.equations.strip():
            stated = {"initial": self.initial.strip(), "up": re.findall(r"(?:\{[^{}]*\}|[^\s,;+\[\]])+", self.up)}
            claims["equations"] = {"file": prefix + EQUATIONS} | {key: each for key, each in stated.items() if each}
        if self.table.strip():
            claims["tables"] = [{"file": prefix + TABLE} | ({"measure": self.measure} if self.measure else {})]
        if names := list(self.models(prefix)):
            typed = {key: getattr(self, f"model_{key}").strip() for key in self.model_fields}
            claims["model"] = {"file": names if names[1:] else names[0]}
            claims["model"] |= {k: _pairs(v) if k in ("events", "constants") else v for k, v in typed.items() if v}
        return claims

    @property
    def model_fields(self) -> dict[str, str]:
        return {} if not self.model else OF_CHAIN if any(map(storm.is_model, self.models())) else OF_TREE

    def stand_alone(self, contents: Contents) -> None:
        """In place of the scenario's own claims, but for equations that are its only plant."""
        own = _own(contents)
        is_plant = "equations" in own and not {"subsystems", "chain"} & contents.keys()
        if is_plant and self.equations.strip():
            raise InputError("this scenario has no plant to compare equations with.", "Describe the plant under Edit.")
        contents["claims"] = ({"equations": own["equations"]} if is_plant else {}) | self.claims()

    def join(self, prefix: str, contents: Contents) -> None:
        """Into the scenario: the equations in place of its own, and the table beside its others."""
        own, pasted = _own(contents), self.claims(prefix)
        if (tables := own.get("tables")) and "tables" in pasted:
            others = tables if isinstance(tables, list) else [tables]
            pasted["tables"] = [*(each for each in others if each not in pasted["tables"]), *pasted["tables"]]
        contents["claims"] = own | pasted


def _pairs(text: str) -> dict[str, Any]:
    """Of "a = 1, b = x, y": a is 1, and b both x and y."""
    stray, *pieces = re.split(r"(?:^|[,;])([^,;=]+)=", text)
    if stray:
        raise InputError(f"{shortened(stray, 60)} has no equals sign.", "Write name = value, with commas between them.")
    lists = ([each.strip() for each in values.split(",")] for values in pieces[1::2])
    return {name.strip(): each if each[1:] else each[0] for name, each in zip(pieces[::2], lists, strict=True)}


def _own(contents: Contents) -> dict[str, Any]:
    return dict(claims) if isinstance(claims := contents.get("claims"), dict) else {}


def shown(contents: Contents, files: Mapping[str, Path]) -> list[Block]:
    """A scenario's own claims, and the start of each text file that they name."""
    if not (own := _own(contents)):
        return []
    blocks: list[Block] = [Code(_start_of(as_yaml(plain(own))))]
    for name in (holder[key] for holder, key in file_places(own)):
        try:
            blocks.append(Code(_start_of(read_text(files[name], max_bytes=MAX_PRINTED_BYTES).content), name))
        except (KeyError, InputError):
            blocks.append(Code("It cannot be shown here.", name))
    return blocks


def _start_of(text: str) -> str:
    lines = text.rstrip().split("\n")
    rest = len(lines) - _MOST_LINES_SHOWN
    return "\n".join(lines[:_MOST_LINES_SHOWN] + [f"… and {rest:,} more lines"] * (rest > 0))


def at_its_control(error: InputError) -> InputError:
    """An error in a pasted claim's key has no line in the user's scenario."""
    if error.key[:1] != ("claims",):
        return error
    fields = OF_TREE | OF_CHAIN if error.key[1:2] == ("model",) else _FIELDS
    remedy = error.remedy.replace(", as in up: [P0, P1],", ' under "Up in",')
    return InputError(error.cause, remedy, tuple(fields[part] for part in error.key if part in fields))


def marks(text: str, name: str, findings: Sequence[Finding], error: InputError | None) -> Iterator[dict[str, Any]]:
    """For the editor of that file: each wrong term underlined, and each fault told at the end of its line."""
    remarks = [(error.line, error.cause)] if error and Path(error.file or "").name == name else []
    for finding in (each for each in findings if Path(each.file or "").name == name):
        yield from (
            {"kind": "mark", "from": term.start, "to": term.end, "class": "faulty term"} for term in finding.terms
        )
        remarks += finding.figures or [(finding.line, finding.lead)]
    ends = [found.start() for found in re.finditer(r"\n|\Z", text)]
    for line, words in remarks:
        if line and line <= len(ends):
            yield {"kind": "widget", "position": ends[line - 1], "text": f"✗ {words}", "class": "finding"}
