"""A scenario from what a user brings: an equipment list, a matrix of rates, a log, or somebody's model."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import markovail
from markovail.arguments import annotations_of
from markovail.errors import InputError, suggest
from markovail.fitting.results import Fit
from markovail.reports.document import Block, Facts, Notice, Section
from markovail.results.prose import listed
from markovail.scenarios import equipment, expressions, storm
from markovail.scenarios.matrix import MAX_BYTES, MAX_STATES, read_matrix
from markovail.scenarios.units import unit_named
from markovail.scenarios.writing import as_yaml
from markovail.studies.fit import fit
from markovail.tables.gathering import read_rows
from markovail.tables.questions import Choice, Question, Unrecognised, flag
from markovail.web import editing, studies
from markovail.web.draft import Draft
from markovail.web.rewriting import Contents
from markovail.web.workers import Emit

WHICH_KIND = Question(
    "What kind of table is it?",
    [
        Choice("it holds records of failures: lifetimes, or a log", {"kind": "records"}),
        Choice("it is an equipment list, with a row for each kind of unit", {"kind": "equipment"}),
        Choice("it is a matrix of rates between states", {"kind": "matrix"}),
    ],
)

_OF_FIT = {
    name: form for name, form in annotations_of(fit).items() if name not in ("source", "progress", "workers", "seed")
}
_OF_LIST = {"sheet": "str", "decimal": "str", "column": "Sequence[str]"}
_REPEATED = ("where", "failed", "running", "column")

Laws = dict[str, dict[str, str]]
"""The `failure` and any `repair`, as a scenario has them."""


@dataclass(frozen=True)
class Imported:
    """The scenario, and what the user should know about how it was made. A fit has its `laws` for each part."""

    draft: Draft
    remarks: tuple[Block, ...]
    report: studies.Outcome | None = None
    laws: Mapping[str, Laws] = field(default_factory=dict)
    time_unit: str | None = None
    is_log: bool = False
    is_register: bool = False  # a list with systems or trains


@dataclass(frozen=True)
class States:
    """A matrix does not say which of these are up, nor in which the plant starts."""

    names: tuple[str, ...]


class Reading(NamedTuple):
    """What a table came to as this kind. There is no `kind` while that is itself the question."""

    kind: str | None
    found: Imported | States | InputError


def import_table(path: Path, kind: str | None, answers: Mapping[str, Any], typed: str, emit: Emit) -> None:
    """Read it as this kind, or else as the only one that it can be. `answers` are keywords, and `typed` flags."""

    def read(kind: str) -> Reading:
        try:
            return Reading(kind, _READERS[kind](path, answers, typed, emit))
        except InputError as error:
            return Reading(kind, error)

    matrix = read(kind or "matrix")
    if kind or not isinstance(matrix.found, InputError):  # only a matrix is square and balances
        return emit(matrix)
    fitting = [each for each in map(read, ("equipment", "records")) if not isinstance(each.found, Unrecognised)]
    if len(fitting) == 1:
        return emit(fitting[0])
    if fitting and getattr(fitting[0].found, "is_register", False) and not isinstance(fitting[1].found, Imported):
        return emit(fitting[0])
    errors = [each.found for each in fitting if isinstance(each.found, InputError)]
    if len(errors) == 2 and str(errors[0]) == str(errors[1]):  # such as which sheet it is on
        return emit(Reading(None, errors[0]))
    return emit(Reading(None, WHICH_KIND))


def import_model(paths: Sequence[Path], top: str, emit: Emit) -> None:
    """A scenario names a chain's file, and takes in a fault tree's gates. `top` is its top event, if it has several."""
    first, names = paths[0], listed([each.name for each in paths])
    if storm.is_model(first):
        text, todo = storm.starter_text(first, first.parent)
        said = Notice(f"This scenario takes its chain from {names}.", todo, "warning" if todo else "neutral")
    else:
        made = markovail.new(from_list=[f"{first}#{top}" if top else first, *paths[1:]])
        notes = [note.replace(f"{first.parent}{os.sep}", "") for note in made.notes]
        text, said = made.text, Notice(f"The gates of {names} are blocks, and its events subsystems.", notes, "neutral")
    emit(Reading("model", Imported(Draft(f"{first.stem}.yaml", text, ((first.name, first),)), (said,))))


def put_laws(contents: Contents, subsystem: str, laws: Laws, time_unit: str | None) -> None:
    """A plant that states no unit of time takes that of the records."""
    if time_unit and not contents.get("time_unit"):
        editing.put(contents, ("time_unit",), time_unit)
    for key, law in laws.items():
        editing.put(contents, ("subsystems", subsystem, key), dict(law))


def _equipment(path: Path, answers: Mapping[str, Any], typed: str, emit: Emit) -> Imported:
    found = equipment.read_equipment(path, to_mend=True, **_keywords(answers, typed, _OF_LIST))
    unused = [f"The column {heading} was not used." for heading, reading in found.columns if not reading]
    layout = "its systems and trains as blocks" if found.structure else "all in series"
    said = f"{path.name} was read as an equipment list, with {layout}. The YAML says how."
    remarks = [Notice(said, [*unused, *found.notes], "neutral")]
    if faults := [f"{item.name}, line {item.line}: {why}" for item in found.items for why in item.faults.values()]:
        todo = "Some cells could not be read. Put a number in place of each ?, and a time with its unit."
        remarks.insert(0, Notice(todo, faults, "bad"))
    draft = Draft(f"{path.stem}.yaml", equipment.scenario_text(found, to_mend=True))
    return Imported(draft, tuple(remarks), is_register=bool(found.structure))


def _matrix(path: Path, answers: Mapping[str, Any], typed: str, emit: Emit) -> Imported | States:
    _keywords({}, typed, {})
    matrix = read_matrix(path, (), _in_expressions(path))
    if len(matrix.states) < 2 or not any(row != column for row, column in matrix.cells):
        raise InputError("there is no matrix here.", "Give the rates between two or more states.", file=path.name)
    names = list(dict.fromkeys(name for cell in matrix.cells.values() for name in _names_in(cell)))
    first = matrix.states[0]
    chain = {"matrix": path.name, "initial": answers.get("initial", first), "up": answers.get("up", [first])}

    def draft(value: object) -> Draft:
        parameters = {"parameters": dict.fromkeys(names, value)} if names else {}
        text = as_yaml({"format": 1, "name": path.stem, **parameters, "chain": chain})
        return Draft(f"{path.stem}.yaml", text, ((path.name, path),))

    draft(1).scenario()  # a column of lifetimes has the shape of a matrix, but not its diagonal
    if "up" not in answers:
        return States(matrix.states)
    said = f"{path.name} was read as a matrix of rates, which is up in {listed(chain['up'])}."
    todo = [f"Put a number in place of the ? for {listed(names)}."] if names else []
    return Imported(draft("?"), (Notice(said, todo, "warning" if todo else "neutral"),))


def _records(path: Path, answers: Mapping[str, Any], typed: str, emit: Emit) -> Imported:
    result = markovail.fit(path, progress=studies.reporting(emit), **_keywords(answers, typed, _OF_FIT))
    report = studies.outcome_of(result)
    figures, *rest = report.blocks
    assert isinstance(figures, Facts)
    groups = [each.blocks[0] for each in rest if isinstance(each, Section) and each.title == "By group" and each.blocks]
    cautions = [each for each in rest if isinstance(each, Notice)]
    said = Notice(f"Laws were fitted to {path.name}. {report.headline}", tone=report.tone)
    draft = Draft(f"{path.stem}.yaml", result.scenario_text)
    return Imported(
        draft, (said, figures, *groups, *cautions), report, _laws(result), result.time_unit, bool(result.window)
    )


_READERS = {"records": _records, "equipment": _equipment, "matrix": _matrix}


def _laws(result: Fit) -> dict[str, Laws]:
    unit = f" {result.time_unit}" if result.time_unit else ""
    found: dict[str, Laws] = {}
    for part in result.modelled:
        for key, laws in (("failure", part.lives), ("repair", part.repairs)):
            if laws is None or laws.law is None:
                continue
            law = {"law": "fixed", "value": f"{laws.law.mean:.7g}{unit}"}
            if (fitted := laws.chosen) and len(fitted.parameters) == 1:
                law = {"mean": f"{fitted.mean.value:.7g}{unit}"}
            elif fitted:
                (shape, form), (scale, size) = fitted.parameters.items()
                law = {"law": fitted.name, shape: f"{form.value:.7g}", scale: f"{size.value:.7g}{unit}"}
            found.setdefault("" if part is result.whole else part.name, {})[key] = law
    return found


def _in_expressions(path: Path) -> set[str]:
    """Names that are reckoned with, as in -2*lam. They tell a matrix's rates from the names of its states."""
    _, rows, _ = read_rows(path, expected=(), max_bytes=MAX_BYTES, max_rows=2 * MAX_STATES, square=True)
    cells = (cell for row in rows for cell in row.cells)
    return {name for cell in cells if re.search(r"^[-−]|\*", cell) for name in _names_in(cell)}


def _names_in(cell: str) -> list[str]:
    with suppress(InputError):
        return list(expressions.names(expressions.parse(cell)))
    words = re.findall(r"(?<![\w.,])[^\W\d]\w*", cell[:200])
    return [word for word in words if not unit_named(word) and word not in ("per", *expressions.FUNCTIONS)]


def _keywords(answers: Mapping[str, Any], typed: str, known: Mapping[str, str]) -> dict[str, Any]:
    """The answers that apply to this kind, and then the typed flags. `known` has the annotation of each."""
    try:
        words = shlex.split(typed)
    except ValueError:
        raise InputError("a quotation mark in the options is not closed.", "Close it.") from None
    flags = {flag(name): name for name in known}
    found = {name: value for name, value in answers.items() if name in known}
    while words:
        word, _, value = words.pop(0).partition("=")
        if (name := flags.get(word.replace("--no-", "--", 1))) and known[name].startswith("bool"):
            found[name] = word in flags
            continue
        if word not in flags:
            raise InputError(f"{word} is not an option here.", suggest(word, flags) if flags else "Leave it out.")
        if not (value or words):
            raise InputError(f"{word} needs a value.", "Write one after it.")
        name, value = flags[word], value or words.pop(0)
        found[name] = [*found.get(name, ()), value] if name in _REPEATED else _typed(value, known[name])
    return found


def _typed(value: str, annotation: str) -> str | float:
    """Text that should be a number and is not is left for the function to refuse."""
    with suppress(ValueError):
        return float(value) if annotation.startswith(("int", "float")) else value
    return value
