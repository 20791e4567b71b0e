"""The scenario of a model that is given by itself."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from markovail.errors import InputError, suggest
from markovail.scenarios.parameters import Setting
from markovail.scenarios.quoting import quoted
from markovail.scenarios.storm.building import LANGUAGES, build
from markovail.scenarios.storm.chains import model_text, usual_label
from markovail.scenarios.versions import FORMAT

_OF_A_TREE = ["reliability", "unreliability", "mttf"]  # its top event is never mended


def is_model(source: object) -> bool:
    """Whether this names such a file. FILE#LABEL says which states are up, and FILE#down=LABEL which are down."""
    return isinstance(source, str | os.PathLike) and split(source)[0].suffix.lower() in LANGUAGES


def split(source: str | os.PathLike[str]) -> tuple[Path, dict[str, str]]:
    """The file, and any label under its key."""
    file, _, choice = (whole := os.fspath(source)).rpartition("#")
    if Path(whole).suffix.lower() in LANGUAGES or not file:
        return Path(whole), {}
    return Path(file), {"down": choice[5:]} if choice.startswith("down=") else {"up": choice.removeprefix("up=")}


def contents_of(source: str | os.PathLike[str], settings: Mapping[str, Setting]) -> dict[str, Any]:
    """Each constant that has no value is a parameter, which must be among the `settings`."""
    path, label = split(source)
    built = build(model_text(path), os.fspath(path))
    if lacking := [name for name in built.unset if name not in settings]:
        remedy = (
            f"Add {' '.join(f'--set {name}=...' for name in lacking)}, or make a scenario with markovail new --from."
        )
        raise InputError(f"the model gives no value for {', '.join(lacking)}.", remedy, file=os.fspath(path))
    if built.labels and not (label or usual_label(built.labels)):
        remedy = f'Name a label after the file, as in "{path}#{max(built.labels)}". {suggest("", sorted(built.labels))}'
        raise InputError("nothing says in which states the plant is up.", remedy, file=os.fspath(path))
    constants = {"constants": {name: name for name in built.unset}} if built.unset else {}
    parameters = {"parameters": {name: settings[name] for name in built.unset}} if built.unset else {}
    measures = {"measures": _OF_A_TREE} if built.gates else {}
    return {"name": path.stem, **measures, **parameters, "chain": {"model": os.fspath(path), **label, **constants}}


def starter_text(source: str | os.PathLike[str], folder: Path) -> tuple[str, tuple[str, ...]]:
    """A scenario for that folder, and what is left for its user to put in place of each "?"."""
    path, label = split(source)
    built = build(model_text(path), os.fspath(path))
    side, name = next(iter(label.items()), None) or usual_label(built.labels) or ("up", "?")
    named = Path(os.path.relpath(path, folder)).as_posix()
    labels = ", ".join(sorted(built.labels)) or "none"
    lines = [f"format: {FORMAT}", f"name: {quoted(path.stem)}", "# time_unit: h  # that of the model's rates"]
    lines += [f"measures: [{', '.join(_OF_A_TREE)}]"] if built.gates else []
    if numbers := [each for each, kind in built.unset.items() if kind != "bool"]:
        lines += ["parameters:", *(f'  {quoted(each)}: "?"' for each in numbers)]
    lines += ["chain:", f"  model: {quoted(named)}"]
    lines += [] if built.gates else [f"  {side}: {quoted(name)}  # up or down, and a label: {quoted(labels)[1:-1]}"]
    lines += ["  constants:"] * bool(built.unset)
    lines += [f"    {quoted(each)}: {quoted(each if each in numbers else '?')}" for each in built.unset]
    left = [f"Put a value for {each} in place of its ?." for each in built.unset]
    left += [f"Put the label of the states that are up in place of its ?. The model has: {labels}."] * (name == "?")
    return "\n".join(lines) + "\n", tuple(left)
