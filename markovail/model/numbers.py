"""Numbers in a plant: their allowed ranges, and the expression that each came from."""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import Any

from markovail.errors import InputError, shown

# Products and squares of numbers in this range stay within floating point.
SMALLEST, LARGEST = 1e-100, 1e100


class Derived(float):
    """A number that remembers its expression over the scenario's parameters, for symbolic results."""

    __slots__ = ("formula",)
    formula: str

    def __new__(cls, value: float, formula: str) -> Derived:
        number = super().__new__(cls, value)
        number.formula = formula
        return number

    def __reduce__(self) -> tuple[type[Derived], tuple[float, str]]:
        return Derived, (float(self), self.formula)


def formula_of(number: float) -> str:
    """The expression behind a number, in the scenario's time unit; its digits if it has none."""
    return number.formula if isinstance(number, Derived) else repr(float(number))


def check_amount(value: Any, *key: str | int, positive: bool = False, most: float = LARGEST) -> float:
    """The value, if it is a finite number from 0 (above 0 if `positive`) to `most`."""
    if isinstance(value, float) and SMALLEST <= value <= most:
        return value
    allowed = ("above 0" if positive else "of 0 or more") + (f" and at most {most:g}" if most < LARGEST else "")
    remedy = f"Give a number {allowed}."
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{shown(value)} is not a number.", remedy, key)
    if not isinstance(value, int | float):  # NumPy's float32 would keep its few digits through a sum
        value = float(value)
    if isinstance(value, int) and abs(value) > 1e300:
        value = math.inf
    if not math.isfinite(value):
        raise InputError(f"{value} is not a finite number.", remedy, key)
    if value < 0:
        raise InputError(f"{value:g} is negative.", remedy, key)
    if (positive and value == 0) or value > most < LARGEST:
        raise InputError(f"{value:g} is out of range.", remedy, key)
    if value > LARGEST or 0 < value < SMALLEST:
        raise InputError(f"{value:g} is too extreme to compute with.", f"Keep within {SMALLEST:g} to {LARGEST:g}.", key)
    return value


def check_count(value: int, *key: str | int, least: int = 1, most: int) -> None:
    """Refuse anything but a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= value <= most:
        cause = f"{shown(value)} is not a whole number from {least} to {most:,}."
        raise InputError(cause, "Give one in that range.", key)
