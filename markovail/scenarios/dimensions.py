"""Whether an expression is a duration or a rate, as far as its units say."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum

from markovail.errors import InputError
from markovail.scenarios import expressions as ex

Dimension = int | None
"""The power of time: 1 for a duration, -1 for a rate, 0 for a plain number. None if no unit says."""


class Kind(Enum):
    """What a key takes."""

    DURATION = 1
    RATE = -1
    PLAIN = 0


def dimension_of(expression: ex.Expression, known: Mapping[str, Dimension]) -> Dimension:
    """The dimension, given that of each parameter. Units that contradict each other are refused."""
    match expression:
        case ex.Number():
            return 0
        case ex.Name(name):
            return known.get(name)
        case ex.Negative(operand):
            return dimension_of(operand, known)
        case ex.Reciprocal(operand):
            return _times(dimension_of(operand, known), -1)
        case ex.Timed(operand, _, dimension):
            inner = dimension_of(operand, known)
            if inner == dimension:
                raise InputError(
                    "a unit is put on something that has one already.",
                    "Remove one unit, or put each number and its unit in brackets: (1 d)/(8 h).",
                )
            return dimension + (inner or 0)
        case ex.Product(factors):
            inner_dimensions = [dimension_of(factor, known) for factor in factors]
            return None if None in inner_dimensions else sum(filter(None, inner_dimensions))
        case ex.Sum(terms):
            of_terms = [dimension_of(term, known) for term in terms]
            if not any(of_terms[:-1]):
                _refuse_ambiguous_unit(terms[-1])
            return _common(of_terms)
        case ex.Call("min" | "max" | "abs", arguments):
            return _common([dimension_of(argument, known) for argument in arguments])
        case ex.Power(base, ex.Negative(ex.Number("1"))):
            return _times(dimension_of(base, known), -1)
    inside = [dimension_of(part, known) for part in ex.parts(expression)]
    return 0 if all(dimension == 0 for dimension in inside) else None


def check_kind(text: str, expression: ex.Expression, known: Mapping[str, Dimension], kind: Kind | None) -> None:
    """Refuse a duration where a rate belongs, and the like. A `kind` of None takes any."""
    found = dimension_of(expression, known)
    if not found or kind is None or found == kind.value:
        return
    if kind is Kind.PLAIN and not isinstance(expression, ex.Timed | ex.Name):
        return  # in a cost of 50*mttr, the 50 is money per unit of time
    remedies = {
        Kind.RATE: "Write a rate such as 2 /year or 1/(500 h). In a law, a mean time is {mean: 500 h}.",
        Kind.DURATION: "Write a duration such as 8 h. In a law, a rate is {rate: 2 /year}.",
        Kind.PLAIN: "Leave the unit out. If it belongs to one factor, bracket them together: lam*(8 h).",
    }
    raise InputError(f"{text} is {describe(found)}, but {describe(kind.value)} belongs here.", remedies[kind])


def describe(dimension: int) -> str:
    return {1: "a duration", -1: "a rate", 0: "a plain number"}.get(dimension, f"a time to the power {dimension}")


def _times(dimension: Dimension, power: int) -> Dimension:
    return None if dimension is None else dimension * power


def _common(found: list[Dimension]) -> Dimension:
    stated = sorted(set(filter(None, found)))
    if len(stated) > 1:
        raise InputError(f"this mixes {describe(stated[-1])} with {describe(stated[0])}.", "Correct one of the units.")
    return stated[0] if stated else None if None in found else 0


def _refuse_ambiguous_unit(last: ex.Expression) -> None:
    last = last.operand if isinstance(last, ex.Negative) else last
    if isinstance(last, ex.Timed) and last.factor != 1:
        raise InputError(
            "the unit could belong to the last term or to the whole sum.",
            "Put the sum in brackets, as in (a + b) min, or give each term its unit.",
        )
