"""The values of one swept parameter, from a list in which any entry may be a range."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from numbers import Real

from markovail.errors import InputError

MAX_POINTS = 10_000

Values = str | float | Iterable[str | float]
"""Numbers, or text such as "0.1, 0.2", "1..4", "0:1", "0:1:0.25" or "1e-4:1e-1:x10"."""

FORMS = "Write 0.1,0.2,0.5, or a range: 1..4 (whole numbers), 0:1 (11 values), 0:1:0.25 (by steps), 1e-4:1:x10."

_DEFAULT_STEPS = 10
_SLACK = 1e-9  # of a step, so that 0.1:0.3:0.1 reaches its end


def values_of(given: Values, number: Callable[[str], float]) -> tuple[float, ...]:
    """Each value once, in the order given. `number` reads one that may carry a unit or be an expression."""
    entries = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    values = list(islice((value for entry in entries for value in _entry(entry, number)), MAX_POINTS + 1))
    if len(values) > MAX_POINTS:
        raise InputError(f"there are more than {MAX_POINTS:,} values.", "Take longer steps, or a shorter range.")
    if not values:
        raise InputError("there are no values.", FORMS)
    return tuple(dict.fromkeys(values))


def _entry(entry: str | float, number: Callable[[str], float]) -> Iterator[float]:
    if isinstance(entry, str):
        for text in entry.split(","):
            yield from _range(text.strip(), lambda part: _finite(number(_filled(part))))
    elif isinstance(entry, Real) and not isinstance(entry, bool):
        yield _finite(float(entry))
    else:
        raise InputError(f"{entry!r:.60} is not a number.", FORMS)


def _range(text: str, number: Callable[[str], float]) -> Iterator[float]:
    parts = [part.strip() for part in text.split(":")]
    if len(parts) == 1 and ".." in text:
        start, end = map(number, text.split("..", 1))
        if "..." in text or not (start.is_integer() and end.is_integer()):
            raise InputError(f"{text:.60} is not a range of whole numbers.", FORMS)
        yield from _by_steps(start, end, 1)
    elif len(parts) == 1:
        yield number(text)
    elif len(parts) == 2:
        start, end = map(number, parts)
        yield from _by_steps(start, end, (end - start) / _DEFAULT_STEPS or 1)
    elif len(parts) > 3:
        raise InputError(f"{text:.60} has too many colons.", FORMS)
    elif parts[2][:1] in "xX*×" and parts[2][1:].lstrip()[:1] in tuple("0123456789."):
        yield from _by_factors(number(parts[0]), number(parts[1]), number(parts[2][1:]))
    else:
        yield from _by_steps(*map(number, parts))


def _by_steps(start: float, end: float, step: float) -> Iterator[float]:
    if step == 0 or (abs(step) * (1 - _SLACK) > abs(end - start) > 0):
        raise InputError(
            f"a step of {step:g} does not lead from {start:g} to {end:g}.", "Write FROM:TO:STEP, as in 0:1:0.25."
        )
    step = math.copysign(step, end - start)
    for index in range(_count((end - start) / step)):
        value = start + index * step
        yield 0.0 if index and abs(value) < _SLACK * abs(step) else _tidy(value)


def _by_factors(start: float, end: float, factor: float) -> Iterator[float]:
    if min(start, end, factor) <= 0 or factor == 1:
        raise InputError(
            f"a factor of {factor:g} does not lead from {start:g} to {end:g}.",
            "Give ends above 0 and a factor above 1, as in 1e-4:1:x10.",
        )
    if (factor > 1) != (end > start):
        factor = 1 / factor
    for index in range(_count((math.log(end) - math.log(start)) / math.log(factor))):
        yield _tidy(start * factor**index)


def _count(steps: float) -> int:
    return math.floor(min(steps + _SLACK, MAX_POINTS)) + 1


def _tidy(value: float) -> float:
    """Three steps of 0.1 are reported as 0.3."""
    return float(f"{value:.14g}")


def _filled(text: str) -> str:
    if not text.strip():
        raise InputError("a value is missing.", FORMS)
    return text.strip()


def _finite(value: float) -> float:
    if not abs(value) <= 1e100:
        raise InputError(f"{value:g} is not a number to compute with.", "Keep within 1e100.")
    return value + 0.0
