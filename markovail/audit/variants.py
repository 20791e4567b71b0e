"""A formula with one name or number changed: to find its slip, and to learn how much its rounded numbers allow."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from markovail.audit.claims_table import last_digit
from markovail.errors import InputError
from markovail.scenarios import expressions as ex

_MOST_WORK = 500_000  # parts of all the variants of one formula
_LEAST_DIGITS = 3  # of a number inside a formula that may be a rounded one
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


def value_of(expression: ex.Expression, values: Mapping[str, float]) -> float | None:
    try:
        return ex.evaluate(expression, values)
    except InputError:
        return None


def is_plain(expression: ex.Expression) -> bool:
    """Whether it is one number, perhaps with a sign, a unit or a percent sign."""
    match expression:
        case ex.Negative(operand) | ex.Timed(operand) | ex.Product((operand, ex.Reciprocal(ex.Number("100")))):
            return is_plain(operand)
    return isinstance(expression, ex.Number)


def leeway(expression: ex.Expression, values: Mapping[str, float]) -> float:
    """How far the value moves if each number that may be rounded is off by one unit of its last digit."""
    leaves, centre = _leaves(expression), value_of(expression, values)
    numbers = [leaf for leaf in leaves if isinstance(leaf, ex.Number)]
    rounded = numbers[:1] if is_plain(expression) else list(filter(_may_be_rounded, numbers))
    total = 0.0
    for number in rounded[: _MOST_WORK // 100 // len(leaves)]:
        value, unit = float(number.text), last_digit(Decimal(number.text))
        moved = (value_of(_replaced(expression, number, ex.Number(repr(value + by))), values) for by in (unit, -unit))
        # The lesser side, since near a pole the other would excuse anything.
        total += min((abs(each - centre) for each in moved if each is not None and centre is not None), default=0)
    return total


def single_changes(expression: ex.Expression, parameters: Sequence[str]) -> Iterator[tuple[str, ex.Expression]]:
    """Each formula that one other parameter or small whole number makes of it, with the change in words."""
    leaves = _leaves(expression)
    if len(leaves) ** 2 * len(parameters) > _MOST_WORK:
        return
    totals, seen = Counter(leaves), Counter[ex.Expression]()
    for leaf in leaves:
        seen[leaf] += 1
        text = ex.to_text(leaf)
        where = text if totals[leaf] == 1 else f"the {_ordinal(seen[leaf])} {text}"
        others: list[ex.Expression] = []
        if isinstance(leaf, ex.Name):
            others = [*map(ex.Name, parameters), ex.Product((ex.Number("2"), leaf))]
        elif text.isdigit() and len(text) < 3:
            others = [ex.Number(str(number)) for number in range(max(int(text) - 2, 1), int(text) + 3)]
        for other in others:
            yield f"{ex.to_text(other)} in place of {where}", _replaced(expression, leaf, other)


def _leaves(expression: ex.Expression) -> list[ex.Expression]:
    return [part for part in ex.walk(expression) if isinstance(part, ex.Name | ex.Number)]


def _may_be_rounded(number: ex.Number) -> bool:
    return "." in number.text and len(Decimal(number.text).as_tuple().digits) >= _LEAST_DIGITS


def _ordinal(number: int) -> str:
    if number <= len(_ORDINALS):
        return _ORDINALS[number - 1]
    return f"{number}{'th' if number % 100 in (11, 12, 13) else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"


def _replaced(part: ex.Expression, leaf: ex.Expression, other: ex.Expression) -> ex.Expression:
    """With that very leaf replaced, and not those that equal it."""
    if part is leaf:
        return other
    changes: dict[str, object] = {}
    for name, inner in vars(part).items():
        if isinstance(inner, tuple):
            changes[name] = tuple(_replaced(each, leaf, other) for each in inner)
        elif isinstance(inner, ex.Expression):
            changes[name] = _replaced(inner, leaf, other)
    return dataclasses.replace(part, **changes) if changes else part  # type: ignore[arg-type]
