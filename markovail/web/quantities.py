"""A number and its unit, as a field shows them."""

from __future__ import annotations

import functools
import re

from markovail.errors import InputError
from markovail.scenarios import expressions
from markovail.scenarios.units import Units, unit_named

WORD = re.compile(r"(?<![\w.])[^\W\d]\w*")
"""Of an expression: a parameter, a function or a unit."""

_QUANTITY = re.compile(
    r"(?P<number>[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)\s*"
    r"(?P<unit>%|((/|per )\s*(\d+ ?)?)?(?P<word>[^\W\d]+)(\^-1)?)?"
)


def split(text: str) -> tuple[str, str] | None:
    """The number and its unit, if the text is no more than that."""
    found = _QUANTITY.fullmatch(text.strip())
    is_plain = found and (found["word"] is None or unit_named(found["word"]))
    return (found["number"], found["unit"] or "") if found and is_plain else None


def joined(number: float | str, unit: str) -> str:
    digits = number if isinstance(number, str) else f"{number:.12g}"
    return f"{digits}{'' if unit in ('', '%') else ' '}{unit}"


def typed_over(old: str, typed: str) -> str:
    """A bare number is in the unit that the field showed."""
    before, now = split(old), split(typed)
    return joined(now[0], before[1]) if before and now and not now[1] else typed.strip()


def implied(power: int | None, time_unit: str | None) -> str:
    """The unit of a bare number that is a duration, at power 1, or a rate."""
    return {1: time_unit, -1: f"/{time_unit}"}.get(power or 0, "") if time_unit else ""


@functools.lru_cache(maxsize=256)
def size_of(unit: str, time_unit: str | None) -> float | None:
    """What one of this unit comes to in a scenario's own. None if the scenario cannot read it."""
    try:
        return float(expressions.evaluate(expressions.parse(joined(1, unit), Units(time_unit)), {}))
    except InputError:
        return None


def inverse(text: str) -> str:
    """A mean for a rate, or a rate for a mean. An expression stays one, so that it still follows its parameters."""
    number, unit = split(text) or ("", "")
    if number and float(number) and (found := re.fullmatch(r"(/|per )?\s*([^\W\d]+)?", unit)):
        return joined(f"{1 / float(number):.6g}", f"{'' if found[1] else '/'}{found[2]}" if unit else "")
    if found := re.fullmatch(r"1/(?:([\w.]+)|\(([^()]+)\))", text):
        return found[1] or found[2]
    return f"1/{_bracketed(text)}"


def scaled(text: str, factor: float) -> str:
    if abs(factor - 1) < 1e-9:
        return text
    if quantity := split(text):
        return joined(f"{float(quantity[0]) * factor:.6g}", quantity[1])
    return f"{factor:.6g}*{_bracketed(text)}"


def _bracketed(text: str) -> str:
    return text if expressions.is_name(text) or re.fullmatch(r"[\d.]+", text) else f"({text})"
