"""Reads the times at which measures are wanted: a list, or a grid."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from markovail.errors import InputError, placed
from markovail.model import MAX_TIMES
from markovail.model.numbers import check_amount
from markovail.scenarios import keys
from markovail.scenarios.fields import Field, Scope
from markovail.scenarios.parameters import Setting, as_text

Times = Setting | Iterable[Setting]
"""Times from outside the file: one, several, or text such as "10, 30 min, 2 d"."""

_DEFAULT_POINTS = 20


def read_times(field: Field) -> tuple[float, ...] | None:
    if isinstance(field.node, dict):
        return _grid(field)
    if isinstance(field.node, str) and "," in field.node and "(" not in field.node:
        raise field.error("a list of times needs brackets.", "Write [10, 20.5, 30], with points for decimals.")
    return _listed(field.one_or_more(), field) or None


def times_as_texts(times: Times) -> tuple[str, ...]:
    """Times from outside the file, as they would stand in one."""
    several = isinstance(times, Iterable) and not isinstance(times, bytes | Mapping) and getattr(times, "ndim", 1) > 0
    listed: Any = times.split(",") if isinstance(times, str) else times if several else [times]
    with placed(InputError, ("--times",)):
        return tuple(map(as_text, islice(listed, MAX_TIMES + 1)))


def given_times(texts: tuple[str, ...], scope: Scope) -> tuple[float, ...]:
    place = Field("", ("--times",), scope)
    return _listed([Field(text, place.key, scope) for text in texts], place)


def _listed(items: list[Field], whole: Field) -> tuple[float, ...]:
    if len(items) > MAX_TIMES:
        raise whole.error(f"there are more than {MAX_TIMES:,} time points.", "Ask for fewer.")
    return tuple(sorted(set(map(_time, items))))


def _time(field: Field, positive: bool = False) -> float:
    time = field.duration()
    check_amount(time, *field.key, positive=positive)
    return float(time)


def _grid(field: Field) -> tuple[float, ...]:
    record = field.record(keys.of("times"))
    end, start = _time(record["to"], positive=True), record.optional("from", _time)
    origin = start or 0.0
    if origin >= end:
        raise record["from"].error(f"from ({origin:g}) is not before to ({end:g}).", "Lower from, or raise to.")
    step = record.optional("step", _time, True) or (end - origin) / _DEFAULT_POINTS
    check_amount(step, *field.key, "step")
    steps = (end - origin) / step
    if steps < 1 - 1e-9:
        raise record["step"].error(f"a step of {step:g} is longer than the whole span.", "Shorten it, or raise to.")
    count = math.ceil(steps * (1 - 1e-9))
    if (points := count + (start is not None)) > MAX_TIMES:
        raise field.error(f"this makes {points:.6g} time points.", f"Lengthen the step, for at most {MAX_TIMES:,}.")
    # Rounded, so that three steps of 0.1 are reported as 0.3.
    before_end = (float(f"{origin + index * step:.15g}") for index in range(start is None, count))
    return tuple(sorted({*before_end, end}))
