"""Reads a law."""

from __future__ import annotations

from typing import Any

from markovail.errors import InputError
from markovail.model import LAWS, Law
from markovail.scenarios import keys
from markovail.scenarios.dimensions import Kind, dimension_of
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.fields import Field


def read_law(field: Field) -> Law:
    if isinstance(field.node, str):
        raise _bare(field)
    entries = field.entries("{rate: ...}")
    if "law" in entries:
        name = entries["law"].choice(keys.LAWS, "law")
    else:
        name = "exponential"
        _refuse_unnamed(entries)
    record = field.record((*keys.LAWS[name], "law"))
    numbers: dict[str, Any] = {}
    for group in LAWS[name].keys:
        key = record.one_of(*group) if len(group) > 1 else next(iter(group))
        kind, stated = Kind(group[key]), record[key]
        numbers[key] = [item.number(kind) for item in stated.items()] if key == "values" else stated.number(kind)
    with field.located():
        return LAWS[name](**numbers)


def _bare(field: Field) -> InputError:
    text = shorten(field.text())
    if not text:
        return field.error("there is no law.", "Write {rate: ...} or {mean: ...}, or remove the key.")
    if text.casefold() in keys.LAWS:
        return field.error(
            f"{text} needs its numbers.", f"Write {{law: {text}, {keys.LAWS[text.casefold()][0]}: ...}}."
        )
    try:
        dimension = dimension_of(field.expression(), field.scope.dimensions)
    except InputError:
        dimension = None
    if dimension == 1:
        remedy = f"Write {{mean: {text}}} or {{law: fixed, value: {text}}}."
        return field.error(f"{text} could be a mean time or a fixed one.", remedy)
    if dimension == -1:
        return field.error(f"{text} is a bare number, and a law is a mapping.", f"Write {{rate: {text}}}.")
    return field.error(f"{text} could be a rate or a mean time.", f"Write {{rate: {text}}} or {{mean: {text}}}.")


def _refuse_unnamed(entries: dict[str, Field]) -> None:
    for key, entry in entries.items():
        takers = [name for name, known in keys.LAWS.items() if key in known]
        if takers and "exponential" not in takers:
            raise entry.error(f"{key} needs a law, and none is named.", f"Add law: {' or '.join(takers)}.")
