"""A starter for a scenario of one's own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, cast, get_args

from markovail.errors import InputError, check_type, shown
from markovail.results.result import Record, Result, present

_OF_A_TREE = """\
# From a fault tree: an OR gate is a series block, and an AND gate a parallel one. Times are in hours.
# Its events are independent, as in the tree. Add the crews, spares and standby that the real plant has.
"""
_OF_HALVES = """\
# An event that no one subsystem can be, such as a share of a law or a GLM with a chance on demand, is a block of
# NAME/1 and NAME/2. Only together do they have the event's chance. Their label `event` has cuts and rank count them
# as one. To give such an event a crew or a spare, put one subsystem in the block's place.
"""


@dataclass(frozen=True)
class Starter(Result):
    """The `text`, and the `path` to which it was written, if it was.

    From an equipment list, `columns` has each heading with what it was read as, or with None if it was not used.
    """

    command: ClassVar[str] = "new"
    text: str
    path: Path | None = None
    schema: bool = False
    subsystems: tuple[str, ...] = ()
    blocks: tuple[str, ...] = ()
    columns: tuple[tuple[str, str | None], ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def subject(self) -> str:
        return self.path.stem if self.path else "starter"

    def contents(self) -> Record:
        columns = [{"column": heading, "read_as": reading} for heading, reading in self.columns]
        read = present(subsystems=self.subsystems or None, blocks=self.blocks or None, columns=columns or None)
        read |= present(notes=self.notes or None)
        return present(file=self.path and str(self.path), text=self.text) | read

    def records(self) -> list[Record]:
        return [present(file=self.path and str(self.path), text=self.text)]

    def __str__(self) -> str:
        return self.text


def new(
    file: str | PathLike[str] | None = None,
    *,
    schema: bool = False,
    from_list: str | PathLike[str] | Sequence[str | PathLike[str]] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    column: Sequence[str] | None = None,
) -> Starter:
    """A commented scenario that runs as it is, or with `schema` the JSON Schema of scenarios, for editors.

    `from_list` is an equipment list in CSV or xlsx, from which the scenario is made instead. `sheet`, `decimal`
    ("point" or "comma") and `column` (such as "Nos=units") settle what such a file leaves open. It may also be a
    model: an Open-PSA fault tree in one file or several, or a PRISM, JANI or Galileo file.

    The text is also written to `file`, if one is given. An existing file is never overwritten.
    """
    from markovail.scenarios import open_psa, storm

    if from_list is not None and schema:
        raise InputError("--schema has no meaning with --from.", "Leave one of them out.")
    given = [name for name, value in (("sheet", sheet), ("decimal", decimal), ("column", column)) if value is not None]
    if from_list is not None:
        paths = _paths(from_list)
        if given and (open_psa.is_model(paths) or storm.is_model(paths[0])):
            raise InputError(f"--{given[0]} has a meaning only for an equipment list.", "Leave it out.")
        if open_psa.is_model(paths):
            result = _from_tree(paths)
        elif len(paths) > 1:
            raise InputError("only an Open-PSA fault tree may come in several files.", "Give --from once.")
        elif storm.is_model(paths[0]):
            text, left = storm.starter_text(paths[0], Path(file or "").parent)
            result = Starter(text, notes=left)
        else:
            result = _from_list(paths[0], sheet, decimal, column or ())
    elif given:
        raise InputError(f"--{given[0]} has no meaning without --from.", "Leave it out.")
    else:
        text = files("markovail.scenarios").joinpath("schema.json" if schema else "starter.yaml").read_text("utf-8")
        result = Starter(text, schema=schema)
    if file is None:
        return result
    path = Path(file)
    try:
        _create(path, result.text)
    except FileExistsError:
        raise InputError("this exists already.", "Choose another name, or remove it first.", file=str(path)) from None
    except (OSError, ValueError) as error:
        cause = f"this cannot be written ({getattr(error, 'strerror', None) or error})."
        raise InputError(
            cause, "Choose a folder that exists, has room and may be written to.", file=str(path)
        ) from None
    return replace(result, path=path)


def _paths(source: object) -> list[str | PathLike[str]]:
    paths: list[Any] = list(source) if isinstance(source, list | tuple) and source else [source]
    for path in paths:
        check_type(path, str | PathLike, "from_list", 'from_list="equipment.csv"')
    return paths


def _from_tree(paths: Sequence[str | PathLike[str]]) -> Starter:
    from markovail.analytic.cut_sets import events_of
    from markovail.scenarios import load

    scenario = load(paths)
    names = tuple(each.name for each in scenario.plant.subsystems)
    text = _OF_A_TREE + _OF_HALVES * bool(events_of(scenario.plant)) + scenario.to_yaml()
    return Starter(text, subsystems=names, blocks=tuple(scenario.plant.blocks), notes=scenario.notes)


def _from_list(path: str | PathLike[str], sheet: str | None, decimal: str | None, column: Sequence[str]) -> Starter:
    from markovail.model import named_blocks
    from markovail.scenarios.equipment import read_equipment, scenario_text
    from markovail.tables.numbers import Mark

    if decimal not in (None, *get_args(Mark)):
        raise InputError(f"{shown(decimal)} is not a decimal mark.", "Give --decimal point or --decimal comma.")
    equipment = read_equipment(path, sheet=sheet, decimal=cast("Mark | None", decimal), column=column)
    names = tuple(item.name for item in equipment.items)
    blocks = tuple(named_blocks(equipment.structure or ""))
    return Starter(scenario_text(equipment), None, False, names, blocks, equipment.columns, equipment.notes)


def _create(path: Path, text: str) -> None:
    stream = path.open("x", encoding="utf-8")
    try:
        with stream:
            stream.write(text)
    except BaseException:
        path.unlink()  # half a file would stand in the way of the next attempt
        raise
