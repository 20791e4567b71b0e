"""Finds a scenario, in a file or among the bundled ones, and reads it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from markovail.errors import InputError, shown, suggest
from markovail.model import Plant
from markovail.scenarios import open_psa, storm
from markovail.scenarios.fields import Files
from markovail.scenarios.parameters import Setting
from markovail.scenarios.scenario import Origin, Scenario, interpret
from markovail.scenarios.times import Times
from markovail.scenarios.versions import FORMAT
from markovail.scenarios.writing import as_yaml, plain
from markovail.scenarios.yaml_reader import MAX_BYTES, read_document
from markovail.tables import read_text

Source = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | Mapping[str, Any] | Scenario | Plant

_BUNDLED = Path(__file__).parent / "bundled"
_SUFFIXES = (".yaml", ".yml", ".json", *open_psa.SUFFIXES, *storm.LANGUAGES)


def load(source: Source, *, parameters: Mapping[str, Setting] | None = None, times: Times | None = None) -> Scenario:
    """Read a scenario from a path, a bundled name, a file's text or a dict of its keys; or take a Scenario or a Plant.

    Somebody's model is read too: an Open-PSA fault tree, which may be a list of files, or a PRISM, JANI or
    Galileo file.

    `parameters` sets parameters or paths, and `times` replaces the times. Both take numbers in the scenario's time
    unit, or text such as "30 min". Bad input raises InputError, with the file and the line.
    """
    return read(source, parameters, times)


def read(
    source: Source, parameters: Mapping[str, Setting] | None, times: Times | None, *, for_audit: bool = False
) -> Scenario:
    """As `load`. Only `for_audit` may equations that stand in for the plant leak."""
    if isinstance(source, Scenario | Plant):
        scenario = source if isinstance(source, Scenario) else Scenario(source)
    elif isinstance(source, Mapping):
        scenario = _from_mapping(source, for_audit)
    elif isinstance(source, str) and "\n" in source and ":" in source:
        scenario = interpret(Origin(read_document(source, "scenario"), "scenario", for_audit=for_audit))
    elif open_psa.is_model(source):
        first = open_psa.paths_of(source)[0]
        scenario = interpret(Origin(open_psa.read_files(source), first.stem, first.absolute()))
    elif isinstance(source, str | os.PathLike) and storm.is_model(source):
        scenario = _from_model(source, parameters if isinstance(parameters, Mapping) else {})
    elif isinstance(source, str | os.PathLike):
        scenario = _read(*find(os.fspath(source)), for_audit)
    else:
        remedy = 'Give a path, a bundled name, a dict such as {"subsystems": {...}}, or Plant([subsystem, ...]).'
        raise InputError(f"{shown(source)} is not a scenario.", remedy)
    scenario = scenario.with_parameters({} if parameters is None else parameters)
    return scenario if times is None else scenario.with_times(times)


def load_text(text: str, *, key: str = "scenario") -> Scenario:
    """Read a scenario from YAML text. Errors give `key` as the file."""
    return interpret(Origin(read_document(text, key), key))


def load_confined(text: str, file: str, files: Mapping[str, Path], *, for_audit: bool = False) -> Scenario:
    """Read the text of a `file` from somebody else. It can name no file but these."""
    return interpret(Origin(read_document(text, file), Path(file).stem, for_audit=for_audit, files=Files(only=files)))


def bundled_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in _BUNDLED.glob("*.yaml")))


def load_bundled() -> tuple[Scenario, ...]:
    """Every bundled scenario, whatever files of the same names the current folder holds."""
    return tuple(_read(*_find_bundled(name)) for name in bundled_names())


def _read(path: Path, shown: str, for_audit: bool = False) -> Scenario:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        remedy = (
            "markovail fit makes a scenario from a plant's records, and markovail new --from one from an equipment "
            "list. A matrix of rates goes under chain, and a printed table under claims."
        )
        raise InputError("this is a table, not a scenario.", remedy, file=shown)
    text = read_text(path, max_bytes=MAX_BYTES, encoding="utf-8" if path.parent == _BUNDLED else None)
    document, path = read_document(text.content, shown, text.notes), path.absolute()
    return interpret(Origin(document, path.stem, path, for_audit=for_audit, files=Files(path.parent)))


def _from_mapping(contents: Mapping[str, Any], for_audit: bool) -> Scenario:
    """By way of its text, so that the lines in an audit's findings are those of `to_yaml`."""
    text = as_yaml({"format": FORMAT, "name": "Plant"} | plain(contents))
    try:
        document = read_document(text, None)
    except InputError as error:
        raise InputError(error.cause, error.remedy, error.key) from None
    return interpret(Origin(document, "plant", for_audit=for_audit))


def _from_model(source: str | os.PathLike[str], settings: Mapping[str, Setting]) -> Scenario:
    """Errors name the model's file, since the user has written no keys."""
    contents, path = storm.contents_of(source, settings), storm.split(source)[0]
    try:
        return interpret(Origin(read_document(as_yaml(plain(contents)), None), path.stem))
    except InputError as error:
        raise InputError(error.cause, error.remedy, (), error.file or os.fspath(path), error.line) from None


def find(source: str, *, bundled: bool = False) -> tuple[Path, str]:
    """The file, and its name in messages. Unless `bundled`, the user's comes before a bundled one of that name."""
    # Unlike Path's methods, these take a name that is too long or holds a NUL for one that does not exist.
    exists, is_folder = os.path.exists(source), os.path.isdir(source)  # noqa: PTH110, PTH112
    if source in bundled_names() and (bundled or is_folder or not exists):
        return _find_bundled(source)
    if exists:
        return Path(source), source
    raise InputError("there is no such file or bundled scenario.", _remedy_for_missing(Path(source)), file=source[:300])


def _find_bundled(name: str) -> tuple[Path, str]:
    return _BUNDLED / f"{name}.yaml", f"{name}.yaml"


def _remedy_for_missing(path: Path) -> str:
    try:
        nearby = [str(each) for each in path.parent.iterdir() if each.suffix.lower() in _SUFFIXES]
    except (OSError, ValueError):
        nearby = []
    alike = [each for each in nearby if Path(each).stem == path.name]
    remedy = f"Did you mean {alike[0]}?" if alike else suggest(str(path), [*bundled_names(), *nearby[:1000]])
    return remedy if remedy.startswith("Did") else "Check the path, or run markovail list for the bundled names."
