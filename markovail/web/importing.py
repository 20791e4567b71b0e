"""A scenario from a table that a user brings: an equipment list, a matrix of rates or a log."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import markovail
from markovail.arguments import annotations_of
from markovail.errors import InputError, suggest
from markovail.reports import publish
from markovail.reports.document import Block, Notice
from markovail.scenarios import expressions
from markovail.scenarios.matrix import MAX_BYTES, MAX_STATES, read_matrix
from markovail.scenarios.units import unit_named
from markovail.scenarios.writing import as_yaml
from markovail.studies.fit import fit
from markovail.tables.gathering import read_rows
from markovail.web.draft import Draft
from markovail.web.workers import Emit

_NOT_FOR_THE_PAGE = ("source", "progress", "workers", "seed")
_REPEATED = ("where", "failed")


@dataclass(frozen=True)
class Imported:
    """The scenario, and what the user should know about how it was made."""

    draft: Draft
    remarks: tuple[Block, ...]


@dataclass(frozen=True)
class Refused:
    """Why the table is not of each kind that was tried."""

    reasons: dict[str, InputError]


def import_table(path: Path, kind: str | None, options: str, emit: Emit) -> None:
    """Read it as this kind, or else as the first that fits. `options` are flags, as the errors name them."""
    reasons = {}
    for name in [kind] if kind else KINDS:
        try:
            return emit(KINDS[name](path, options))
        except InputError as error:
            reasons[name] = InputError(error.cause, error.remedy, error.key, error.file, error.line)
    emit(Refused(reasons))


def _equipment(path: Path, options: str) -> Imported:
    made = markovail.new(from_list=path, **_keywords(options, {"sheet": "str", "decimal": "str"}))
    read = [f"The column {heading} was not used." for heading, reading in made.columns if not reading]
    notice = Notice(
        f"{path.name} was read as an equipment list, with all in series. The YAML says how.",
        [*read, *made.notes],
        "neutral",
    )
    return Imported(Draft(f"{path.stem}.yaml", made.text), (notice,))


def _matrix(path: Path, options: str) -> Imported:
    _keywords(options, {})
    matrix = read_matrix(path, (), _in_expressions(path))
    if len(matrix.states) < 2 or not any(row != column for row, column in matrix.cells):
        raise InputError("there is no matrix here.", "Give the rates between two or more states.", file=path.name)
    names: dict[str, str] = {}
    for cell in matrix.cells.values():
        names |= dict.fromkeys(_names_in(cell), "VALUE")
    first, *_, last = matrix.states
    chain = {"matrix": path.name, "initial": first, "up": list(matrix.states[:-1])}
    text = as_yaml({"format": 1, "name": path.stem, **({"parameters": names} if names else {}), "chain": chain})
    draft = Draft(f"{path.stem}.yaml", text, ((path.name, path),))
    # A column of lifetimes has the shape of a matrix, but not its diagonal.
    draft.with_text(as_yaml({"parameters": dict.fromkeys(names, 1), "chain": chain})).scenario()
    todo = [f"It is taken to start in {first}, and to be down only in {last}. Check initial and up under Edit."]
    if names:
        todo.append(f"Write a number in place of VALUE for {', '.join(names)}.")
    notice = Notice(f"{path.name} was read as a matrix of rates.", todo)
    return Imported(draft, (notice,))


def _log(path: Path, options: str) -> Imported:
    known = {name: form for name, form in annotations_of(fit).items() if name not in _NOT_FOR_THE_PAGE}
    result = markovail.fit(path, **_keywords(options, known))
    document = publish.document_of(result)
    notice = Notice(f"{path.name} was read as a log. {document.headline}", tone="neutral")
    return Imported(Draft(f"{path.stem}.yaml", result.scenario_text), (notice, *document.summary))


KINDS: dict[str, Callable[[Path, str], Imported]] = {"equipment list": _equipment, "matrix": _matrix, "log": _log}


def _in_expressions(path: Path) -> set[str]:
    """Names that are reckoned with, as in -2*lam. They tell a matrix's rates from the names of its states."""
    _, rows, _ = read_rows(path, expected=(), max_bytes=MAX_BYTES, max_rows=2 * MAX_STATES)
    cells = (cell for row in rows for cell in row.cells)
    return {name for cell in cells if re.search(r"^[-−]|\*", cell) for name in _names_in(cell)}


def _names_in(cell: str) -> list[str]:
    with suppress(InputError):
        return list(expressions.names(expressions.parse(cell)))
    words = re.findall(r"(?<![\w.,])[^\W\d]\w*", cell[:200])
    return [word for word in words if not unit_named(word) and word not in ("per", *expressions.FUNCTIONS)]


def _keywords(options: str, known: dict[str, str]) -> dict[str, Any]:
    """Flags as keywords. `known` has the annotation of each."""
    try:
        words = shlex.split(options)
    except ValueError:
        raise InputError("a quotation mark in the options is not closed.", "Close it.") from None
    flags = {f"--{name.replace('_', '-')}": name for name in known}
    found: dict[str, Any] = {}
    while words:
        flag, _, value = words.pop(0).partition("=")
        if (name := flags.get(flag.replace("--no-", "--", 1))) and known[name].startswith("bool"):
            found[name] = flag in flags
            continue
        if flag not in flags:
            raise InputError(f"{flag} is not an option here.", suggest(flag, flags) if flags else "Leave it out.")
        if not (value or words):
            raise InputError(f"{flag} needs a value.", "Write one after it.")
        name, value = flags[flag], value or words.pop(0)
        found[name] = [*found.get(name, ()), value] if name in _REPEATED else _typed(value, known[name])
    return found


def _typed(value: str, annotation: str) -> str | float:
    """Text that should be a number and is not is left for the function to refuse."""
    with suppress(ValueError):
        return float(value) if annotation.startswith(("int", "float")) else value
    return value
