"""How findings name figures and lists."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import partial

from markovail.audit.claims_table import Printed
from markovail.model import Figure, Row, plain_name
from markovail.results import prose

TWIN = "the plant's Markov twin"

listed = partial(prose.listed, most=4)  # a finding names fewer, since each may be a whole clause


def quantity(row: Row, wrt: str | None = None, parameters: Mapping[str, float] | None = None) -> str:
    """Such as "availability at time 30 with lam = 0.002"."""
    text = plain_name(row, capital=False)
    text = f"the derivative of {text} by {wrt}" if wrt else text
    return f"{text} with {settings(parameters)}" if parameters else text


def quantity_of(printed: Printed) -> str:
    return quantity(printed.row, printed.wrt, printed.parameters)


def settings(parameters: Mapping[str, float]) -> str:
    return listed([f"{name} = {value:.6g}" for name, value in parameters.items()])


def as_printed(printed: Printed) -> str:
    return f"{printed.bound or ''}{printed.digits:g}"


def apart(value: float, other: float | None) -> str:
    """A value with six digits, or with enough to show how far it is from the other."""
    if not value or other is None or other == value:
        return f"{value:.6g}"
    needed = 2 + math.floor(math.log10(abs(value))) - math.floor(math.log10(abs(value - other)))
    return f"{value:.{min(max(needed, 6), 16)}g}"


def interval(figure: Figure) -> str:
    """With digits enough to tell its ends apart."""
    width = figure.high - figure.low
    if not math.isfinite(width):
        return "an unbounded interval"
    if not width:
        return f"{figure.low:.12g}"
    size = max(abs(figure.low), abs(figure.high))
    digits = min(2 + math.floor(math.log10(size)) - math.floor(math.log10(width)), 16)
    return f"{figure.low:#.{digits}g} to {figure.high:#.{digits}g}".replace(". ", " ").removesuffix(".")


def value(plant: Figure, claimed: float | None = None) -> str:
    """The plant's figure: a number if it is exact, and otherwise the ends of its range."""
    if plant.value is None:
        return "infinite" if plant.absence == "infinite" else "unknown"
    return apart(plant.value, claimed) if plant.basis == "exact" else interval(plant)


def off(claimed: float | None, plant: Figure) -> str:
    """How far a claim is from the plant's figure, such as "12% too low". Empty unless both are above 0."""
    if not claimed or not plant.value:
        return ""
    ratio, way = claimed / plant.value, "high" if claimed > plant.value else "low"
    about = "about " * (plant.basis == "simulation")
    if not 0.5 < ratio < 2:
        return f"{about}{float(f'{max(ratio, 1 / ratio):.{2 if about else 3}g}'):,.9g} times too {way}"
    return f"{about}{float(f'{100 * abs(ratio - 1):.2g}'):g}% too {way}" if abs(ratio - 1) > 1e-6 else "right"


def cut_set(names: Iterable[str]) -> str:
    return f"{{{', '.join(names)}}}"


def labelled(plant: Figure, claimed: float | None = None) -> str:
    """Such as "exact 0.98" or "simulated 0.9031 to 0.9045"."""
    return f"{'simulated' if plant.basis == 'simulation' else plant.basis} {value(plant, claimed)}"


def heading(figures: Iterable[Figure]) -> str:
    """For a column of the plant's figures."""
    bases = {each.basis for each in figures}
    return "Plant" if len(bases) != 1 else bases.pop().replace("simulation", "simulated").capitalize()


def truth(plant: Figure, claimed: float | None = None) -> str:
    """The plant's figure in a clause that says how it is known."""
    if plant.value is None:
        return "the plant has no finite value"
    opening = {
        "exact": "the exact value is",
        "bounded": "the plant's bounds are",
        "fitted": "the plant, solved numerically, gives",
        "simulation": "simulation of the plant gives",
    }[plant.basis]
    return f"{opening} {value(plant, claimed)}"
