"""Reads the parameters in order, each over the earlier ones, with any that are set from outside."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from numbers import Real
from typing import get_args

from markovail.errors import InputError
from markovail.scenarios import expressions as ex
from markovail.scenarios import keys
from markovail.scenarios.dimensions import Dimension, Kind, describe, dimension_of
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.fields import Field
from markovail.scenarios.uncertain import Uncertain

Setting = float | str
"""A value from outside the file: a number in the scenario's time unit, or text such as "2 /year"."""

_KINDS = {kind.distribution: kind for kind in get_args(Uncertain)}
_PLAIN_KEYS = ("confidence", "sigma", "shape")


@dataclasses.dataclass
class Parameters:
    """What is known about the parameters besides their values, which are in the scope."""

    definitions: dict[str, ex.Expression] = dataclasses.field(default_factory=dict)
    uncertain: dict[str, Uncertain] = dataclasses.field(default_factory=dict)


def as_text(setting: object) -> str:
    """A setting as it would stand in a file."""
    if isinstance(setting, str):
        return setting
    if isinstance(setting, bool) or not isinstance(setting, Real):
        raise InputError(f"{shorten(repr(setting))} is not a number.", "Give a number, or text such as '30 min'.")
    try:
        number = float(setting)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{number} is not a finite number.", "Give one.")
    return repr(number)


def read_parameters(entries: dict[str, Field], settings: Mapping[str, Setting]) -> Parameters:
    """Put each parameter's value and dimension in the scope of its field."""
    found = Parameters()
    for name, field in entries.items():
        if not ex.is_name(name):
            raise field.error(
                "an expression could not refer to this name.", "Start with a letter, then use letters, digits and _."
            )
        if isinstance(field.node, str):
            value, dimension = _evaluate(field)
            definition = field.expression()
        else:
            found.uncertain[name], dimension = _uncertain(field)
            value = found.uncertain[name].central
            definition = ex.parse(repr(value))
        if name in settings:
            value, dimension, definition = _set(field, settings[name], dimension)
            found.uncertain.pop(name, None)
        field.scope.values[name], field.scope.dimensions[name] = value, dimension
        found.definitions[name] = definition
    return found


def _evaluate(field: Field) -> tuple[float, Dimension]:
    expression, scope = field.expression(), field.scope
    for name in ex.names(expression):
        if name in scope.units.taken and name not in scope.values:
            raise field.error(
                f"{name} is used before it is defined.", "A parameter may use only those that stand before it."
            )
    # A parameter in plain digits may be anything, a rate or a duration in the scenario's time unit included.
    return float(field.number(None)), dimension_of(expression, scope.dimensions) or None


def _set(stated: Field, setting: Setting, stated_dimension: Dimension) -> tuple[float, Dimension, ex.Expression]:
    try:
        field = Field(as_text(setting), stated.key, stated.scope)
        value, dimension = _evaluate(field)
    except InputError as error:
        raise stated.error(f"it cannot be set so: {error.cause}", error.remedy) from None
    if dimension and stated_dimension and dimension != stated_dimension:
        raise stated.error(
            f"it is {describe(stated_dimension)}, and cannot be set to {shorten(field.text())}.",
            "Write a duration as in 8 h, and a rate as in 2 /year.",
        )
    converted = any(isinstance(part, ex.Timed) and part.factor != 1 for part in _stated_parts(stated))
    if converted and not dimension:
        unit = f"{'/' if stated_dimension == -1 else ''}{stated.scope.units.time_unit}"
        stated.remark(f"it was set to {value:g} with no unit, which is read as {value:g} {unit}.")
    return value, dimension or stated_dimension, field.expression()


def _stated_parts(stated: Field) -> list[ex.Expression]:
    """The expression of a parameter, or those of its range or distribution."""
    if isinstance(stated.node, str):
        return [stated.expression()]
    return [entry.expression() for key, entry in stated.entries().items() if key != "distribution"]


def _uncertain(field: Field) -> tuple[Uncertain, Dimension]:
    entries = field.entries("a number, or {low: ..., high: ...}")
    if "distribution" in entries:
        name = entries["distribution"].choice(keys.DISTRIBUTIONS, "distribution")
    elif entries.keys() & {"low", "high"}:
        name = "interval" if "confidence" in entries else "uniform"
    else:
        raise field.error(
            "a parameter is a number, a range or a distribution.",
            "Write 0.01, {low: 0.005, high: 0.02} or {distribution: lognormal, median: 0.01, sigma: 0.5}.",
        )
    record = field.record(keys.DISTRIBUTIONS[name])
    numbers, dimension = {}, None
    for part in dataclasses.fields(_KINDS[name]):
        if part.name in record or part.default is dataclasses.MISSING:
            numbers[part.name], found = _evaluate(record[part.name])
            dimension = dimension or found
    for key in numbers:
        _check_same_unit(record[key], 0 if key in _PLAIN_KEYS else dimension)
    return field.build(_KINDS[name], **numbers), dimension


def _check_same_unit(field: Field, wanted: Dimension) -> None:
    value, found = _evaluate(field)
    if wanted == 0:
        field.number(Kind.PLAIN)
    elif found != wanted and value != 0:
        raise field.error(
            f"this lacks the unit of the numbers beside it, which make the parameter {describe(wanted or 0)}.",
            "Give each of them its unit, or none of them.",
        )
