"""The points of a sweep, each checked before any is solved."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Collection, Mapping

from markovail.errors import InputError
from markovail.model import Plant
from markovail.parametric.variables import Variables
from markovail.scenarios import paths
from markovail.studies.sweep.ranges import MAX_POINTS, Values, values_of

MAX_FIGURES = 250_000
MAX_SIMULATED_POINTS = 1000

Axes = dict[str, tuple[float, ...]]


def read_axes(variables: Variables, vary: Mapping[str, Values]) -> Axes:
    """Each swept parameter with its values."""
    if not vary:
        names = variables.stated()
        remedy = f"Add, say, --vary {_example(variables, names[0])}." if names else "Add --vary NAME=V1,V2."
        raise InputError("nothing is varied.", remedy)
    axes: Axes = {}
    for given, values in vary.items():
        name = variables.known(given, "--vary", with_value=False)
        if name in axes:
            raise InputError(f"--vary gives {name} twice.", "Put all its values in one list.")
        try:
            axes[name] = values_of(values, functools.partial(variables.value_of, name))
        except InputError as error:
            raise InputError(f"--vary {name}: {error.cause}", error.remedy) from None
    return axes


def check_not_set(variables: Variables, axes: Collection[str], parameters: Collection[str]) -> None:
    fixed = [paths.spelt(name, variables.places) for name in parameters]
    for name in axes:
        if name in fixed:
            raise InputError(f"{name} is both set and varied.", "Keep either --set or --vary for it.")
    paths.refuse_conflicts([*fixed, *axes], variables.places)


def check_size(axes: Axes, rows: int) -> None:
    """Refuse a sweep past the limits."""
    points = math.prod(map(len, axes.values()))
    if points > MAX_POINTS:
        shape = " × ".join(f"{len(values):,}" for values in axes.values())
        raise InputError(f"the sweep has {points:,} points ({shape}).", f"Keep to {MAX_POINTS:,}: take fewer values.")
    if points * rows > MAX_FIGURES:
        raise InputError(
            f"the sweep has {points * rows:,} figures ({rows:,} at each of {points:,} points).",
            f"Keep to {MAX_FIGURES:,}: choose with --measure and --times, or take fewer values.",
        )


def check_simulated_size(points: int) -> None:
    if points > MAX_SIMULATED_POINTS:
        raise InputError(
            f"the sweep has {points:,} points to simulate.", f"Keep to {MAX_SIMULATED_POINTS:,}: take fewer values."
        )


def plants_on(variables: Variables, axes: Axes) -> list[tuple[dict[str, float], Plant | InputError]]:
    """Each point with its plant. A corner of the grid may be impossible, such as 3 required of 2; a value may not."""
    found: list[tuple[dict[str, float], Plant | InputError]] = []
    usable: set[tuple[str, float]] = set()
    for values in itertools.product(*axes.values()):
        setting = dict(zip(axes, values, strict=True))
        try:
            found.append((setting, variables.plant_at(setting)))
            usable.update(setting.items())
        except InputError as error:
            found.append((setting, error))
    for setting, fault in found:
        if isinstance(fault, InputError) and not usable.issuperset(setting.items()):
            where = ", ".join(f"{name}={value:g}" for name, value in setting.items())
            key = fault.key if fault.file else ()
            raise InputError(f"at --vary {where}, {fault.cause}", fault.remedy, key, fault.file, fault.line)
    return found


def _example(variables: Variables, name: str) -> str:
    value = variables.values[name] or 0.1
    return f"{name}={value:g},{2 * value:g}"
