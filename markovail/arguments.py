"""Checks the types of a public function's arguments, and shows the right form of one that is wrong.

A plain argument is checked by its annotation, so a new one needs nothing here. Ranges are checked where they matter.
"""

from __future__ import annotations

import datetime
import functools
import inspect
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from itertools import chain, islice, repeat
from numbers import Integral, Real
from typing import Any, NamedTuple

from markovail.errors import InputError, shown, suggest

_MOST_ITEMS = 1_000_000  # past every limit on a list, so that an endless one is refused there

Convert = Callable[[Any], Any]
"""Returns the value in the form that the function takes, or raises TypeError."""


class _Form(NamedTuple):
    convert: Convert
    example: str


class _UnknownKeyword(InputError, TypeError):
    """It is also what Python raises for one."""


def _of(kind: Any) -> Convert:
    def convert(value: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, kind):
            raise TypeError
        return value

    return convert


def _whole(value: Any) -> int:
    if not isinstance(_number(value), Integral) and not float(value).is_integer():
        raise TypeError
    return int(value)


def _flag(value: Any) -> bool:
    plain = value.item() if getattr(value, "ndim", None) == 0 else value
    if not isinstance(plain, int | None) or plain not in (0, 1, None):
        raise TypeError
    return bool(plain)


def _either(*converts: Convert) -> Convert:
    def convert(value: Any) -> Any:
        for each in converts[:-1]:
            try:
                return each(value)
            except TypeError:
                continue
        return converts[-1](value)

    return convert


def _list_of(item: Convert) -> Convert:
    def listed(value: Any) -> list[Any]:
        if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
            raise TypeError
        return [item(each) for each in islice(value, _MOST_ITEMS)]

    return _either(lambda value: [item(value)], listed)


def _by_name(item: Convert) -> Convert:
    def convert(value: Any) -> dict[str, Any]:
        if not callable(getattr(value, "items", None)):  # a pandas Series is no Mapping
            raise TypeError
        return {_text(name): item(each) for name, each in value.items()}

    return convert


_text, _number, _setting = _of(str), _of(Real), _of(str | Real)
_names = _list_of(_text)
_cell = _either(_setting, _of(datetime.date), lambda value: str(_flag(value)))

_BY_ANNOTATION = {
    "bool": _Form(_flag, "True"),
    "int": _Form(_whole, "100"),
    "float": _Form(_number, "0.5"),
    "str": _Form(_text, '"..."'),
    "Sequence[str]": _Form(_list_of(_either(_text, lambda value: str(_whole(value)))), '["a", "b"]'),
    "PathLike[str]": _Form(_of(os.PathLike), 'Path("...")'),
    "date": _Form(_of(datetime.date), "date(2024, 1, 1)"),
}
_BY_NAME = {
    "parameters": _Form(_by_name(_setting), '{"lam": 0.002, "pump.repair.mean": "8 h"}'),
    "times": _Form(_list_of(_setting), '[10, 50, "1 week"]'),
    "per": _Form(_setting, '"1 year"'),
    "group_by": _Form(_text, '"block"'),
    "measures": _Form(_names, '["availability", "mttf"]'),
    "wrt": _Form(_names, '["lam", "pump.repair.mean"]'),
    "vary": _Form(_by_name(_either(_setting, _list_of(_setting))), '{"pump.repair.mean": [5, 10], "n": "1..4"}'),
    "subject_to": _Form(_names, '["mttf>=1000", "n<=4"]'),
    "maximise": _Form(_text, '"steady_availability"'),
    "minimise": _Form(_text, '"mean_unavailability"'),
    "departures": _Form(_either(_by_name(_either(_of(type(None)), _list_of(_number))), _names), '{"wear_out": [2, 4]}'),
    "progress": _Form(_of(Callable), "print"),
    "interim": _Form(_of(Callable), "print"),
    "confidence": _Form(_number, "0.95"),
    "tolerance": _Form(_number, "0.02"),
    "max_events": _Form(_number, "1e8"),
    "engine": _Form(_text, '"compiled"'),
    "sampling": _Form(_text, '"plain"'),
    "method": _Form(_text, '"rk4"'),
    "against": _Form(_text, '"twin"'),
    "by": _Form(_text, '"downtime"'),
    "to": _Form(_text, '"prism"'),
    "where": _Form(_either(_by_name(_list_of(_cell)), _names), '{"type": "breakdown"}'),
    "law": _Form(_text, '"weibull"'),
    "repair_law": _Form(_text, '"lognormal"'),
    "date_order": _Form(_text, '"dmy"'),
    "decimal": _Form(_text, '"comma"'),
}


def checked(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, refusing an argument of the wrong type with an InputError. Its sources check themselves."""
    signature = inspect.signature(function)
    annotations = annotations_of(function)
    positional = [name for name, each in signature.parameters.items() if each.kind is each.POSITIONAL_OR_KEYWORD]

    @functools.wraps(function)
    def wrapper(*arguments: Any, **keywords: Any) -> Any:
        for name in (name for name in keywords if name not in annotations):
            raise _UnknownKeyword(f"{function.__name__} takes no argument {name}.", suggest(name, annotations))
        signature.bind(*arguments, **keywords)
        placed = zip(chain(positional, repeat("source")), arguments, strict=False)
        named = {name: _converted(name, annotations[name], value) for name, value in keywords.items()}
        return function(*(_converted(name, annotations[name], value) for name, value in placed), **named)

    wrapper.__module__ = "markovail"  # where pickle looks it up
    return wrapper


def annotations_of(function: Callable[..., Any]) -> dict[str, str]:
    """Each argument's annotation as text, with those of `**options: Unpack[...]` spelt out."""
    found: dict[str, str] = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_POSITIONAL:  # further sources
            continue
        if parameter.kind is not parameter.VAR_KEYWORD:
            found[name] = parameter.annotation
            continue
        dotted = parameter.annotation.removeprefix("Unpack[").removesuffix("]").split(".")
        keywords = functools.reduce(getattr, dotted, sys.modules[inspect.unwrap(function).__module__])
        found |= {key: hint.__forward_arg__ for key, hint in keywords.__annotations__.items()}
    return found


def _converted(name: str, annotation: str, value: Any) -> Any:
    choices = annotation.split(" | ")
    if value is None and "None" in choices:
        return None
    if name in _BY_NAME:
        forms = [_BY_NAME[name]]
    elif name != "source" and all(choice in (*_BY_ANNOTATION, "None") for choice in choices):
        forms = [_BY_ANNOTATION[choice] for choice in choices if choice != "None"]
    else:
        return value
    try:
        return _either(*(form.convert for form in forms))(value)
    except TypeError:
        remedy = f"Write it as in {' or '.join(f'{name}={form.example}' for form in forms)}."
        raise InputError(f"{shown(value)} is of the wrong type.", remedy, (name,)) from None
