"""Numbers as text. An estimate shows the digits that its Monte Carlo error supports, and no more."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from markovail.model import Figure

MISSING = "–"

# Nobody can count more nines than this: a share closer to 1 is written "1 − 2.4e-23".
_NEARLY_NONE = 1e-7
_LOPSIDED = 1.5  # with one side so much the longer, a ± would take in values that the range rules out
_NARROW = 0.25  # of a figure's size
_ABSENCES: dict[str | None, str] = {"infinite": "∞", "undefined": "undefined", "too_large": "too large"}


def number(value: float | None, digits: int = 6) -> str:
    """At most this many significant digits: 0.0123, 1,234.5, 2.4e-23."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if 10**digits <= abs(value) + 0.5 < 1e9:
        return f"{value:,.0f}"
    return _short_exponent(f"{value + 0.0:,.{digits}g}")


def scientific(value: float, decimals: int = 2) -> str:
    """Such as 1.10e-4."""
    return _short_exponent(f"{value:.{decimals}e}") if value and math.isfinite(value) else number(value)


def signed(value: float | None, digits: int = 3) -> str:
    """A change, with its sign."""
    return ("+" if value is not None and value > 0 else "") + number(value, digits)


def share(value: float | None, complement: float | None = None, digits: int = 6) -> str:
    """Like `number`, but a value near 1 keeps at least three digits of its `complement` (by default 1 - value)."""
    if value is None or not 0.9 < value <= 1:
        return number(value, digits)
    rest = 1 - value if complement is None else complement
    if rest <= 0:
        return "1"
    if rest < _NEARLY_NONE:
        return f"1 − {number(rest, 3)}"
    return f"{value:.{max(digits, 2 - _exponent(rest))}f}"


def percent(value: float | None, digits: int = 3) -> str:
    """A fraction in percent. What is short of 100% is never rounded up to it."""
    if value is None or math.isnan(value):
        return MISSING
    if 0.99 < value < 1:
        digits = max(digits, 1 - _exponent(1 - value))
    return f"{number(100 * value, digits)}%"


def count(amount: int, noun: str, plural: str = "") -> str:
    """Such as "1 state" or "1,200 states"."""
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def duration(time: float | None, unit: str | None, digits: int = 6) -> str:
    """A time with the scenario's unit, if it has one."""
    return f"{number(time, digits)} {unit}" if unit and time is not None else number(time, digits)


def rounded(value: float | None, error: float) -> str:
    """A value to the place of the second digit of its error."""
    if value is None or not math.isfinite(value) or value == 0 or error == 0:
        return number(value)
    if not math.isfinite(error):
        return number(value, 2)
    place = _exponent(error) - 1
    digits = min(max(_exponent(value) - place + 1, 1), 15)
    if not 1e-4 <= abs(value) < 1e9:
        return scientific(value, digits - 1)
    place = _exponent(value) - digits + 1
    return f"{round(value, -place):,.{max(-place, 0)}f}"


def figure(found: Figure, digits: int = 6) -> str:
    """The one way to write a figure on any basis: 0.98151, 0.98151 ± 0.00051, or if lopsided 1,200 (610 to 6,500).

    A range decides how many digits are shown. `digits` is for a figure that has none to speak of.
    """
    if found.value is None:
        return _ABSENCES.get(found.absence, MISSING)
    if not has_range(found, digits):
        return number(found.value, digits) if found.complement is None else share(found.value, found.complement, digits)
    if found.complement is not None and found.complement + found.below < _NEARLY_NONE:
        rest = replace(found, value=found.complement, complement=None, below=found.above, above=found.below)
        return f"1 − ({figure(rest, 3)})" if has_range(rest, 3) else share(found.value, found.complement, digits)
    below, above = found.below, found.above
    room = found.value if found.low >= 0 else math.inf  # for a ±, which must not pass what the figure cannot
    if found.complement is not None:
        below, above, room = min(below, found.value), min(above, found.complement), found.size
    near, far = sorted((below, above))
    if far <= min(_LOPSIDED * near, room) < math.inf:
        value = rounded(found.value * (abs(found.value) >= far / 100), far)
        if "e" in value and 1e-4 <= far < 1:  # both in one notation
            value = f"{found.value:.{1 - _exponent(far)}f}"
        is_alike = 1e-6 <= far < 1e-4 and "e" not in value
        return f"{value} ± {f'{far:.{1 - _exponent(far)}f}' if is_alike else rounded(far, far)}"
    return _with_ends(replace(found, below=below, above=above))


def _with_ends(found: Figure) -> str:
    near, far = sorted((found.below, found.above))
    step = ((near + far) / 2 if near else far) if math.isfinite(far) else near
    low, value, high = (rounded(each, min(step, abs(each))) for each in (found.low, found.value or 0.0, found.high))
    return f"{value} ({low} to {high})"


def change(found: Figure) -> str:
    """A difference, with its sign."""
    return "+" * ((found.value or 0) > 0) + figure(found, 3)


def evenly(found: Figure, digits: int = 6) -> str:
    """With the longer side of a narrow range to both sides, so that a column of them reads alike."""
    is_narrow = found.error <= _NARROW * found.size
    return figure(replace(found, below=found.error, above=found.error) if is_narrow else found, digits)


def part(share: Figure, whole: float) -> str:
    """So much of a whole, with a range that passes neither 0 nor the whole."""
    found, value = share.times(whole), share.value or 0.0
    if has_range(found, 3) and share.error > _NARROW * min(value, 1 - value):
        return _with_ends(found)
    return evenly(found, 3)


def has_range(found: Figure, digits: int = 6) -> bool:
    """Whether its range would show: if it reaches the sixth digit, or for a solved figure that after these `digits`."""
    if found.value is None or found.basis in ("exact", "twin"):
        return False
    if not 0 < abs(found.value) < math.inf:
        return bool(found.error)
    place = 5 if found.basis == "simulation" else min(digits, 5)
    return bool(found.error > min(10.0 ** (_exponent(found.value) - place), 5e-4 * found.size))  # as `share` writes it


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def _short_exponent(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else text
