"""The value of an expression, in floating point, so that no power can take long."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping

from markovail.errors import InputError, suggest
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.expressions.tree import (
    Call,
    Expression,
    Name,
    Negative,
    Number,
    Power,
    Product,
    Reciprocal,
    Sum,
    Timed,
    names,
    parts,
    to_text,
)
from markovail.scenarios.units import remedy_for_unclear

FUNCTIONS: dict[str, Callable[..., float]] = {
    "exp": math.exp,
    "log": math.log,
    "log10": math.log10,
    "sqrt": math.sqrt,
    "gamma": math.gamma,
    "abs": abs,
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
}


def evaluate(expression: Expression, values: Mapping[str, float]) -> float:
    """A finite number, or an InputError that says why there is none."""
    try:
        return _value(expression, values) + 0.0  # turns -0.0 into 0.0
    except KeyError as error:
        raise unknown_name(error.args[0], values) from None
    except ZeroDivisionError:
        fault, remedy = "divides by zero", "Make the divisor other than 0."
    except OverflowError:
        fault, remedy = "is too large to compute", "Keep every part of it within 1e100."
    except ValueError:
        fault, remedy = "has no real value", "Check the numbers under each root, power and logarithm."
    raise InputError(f"{shorten(to_text(expression))} {fault}.", remedy)


def check_constants(expression: Expression) -> None:
    """Refuse a part such as 9**9**9, which has no value whatever the parameters are."""
    if not names(expression):
        evaluate(expression, {})
        return
    for part in parts(expression):
        check_constants(part)


def unknown_name(name: str, known: Collection[str]) -> InputError:
    """The refusal of a name that no parameter has."""
    if name.casefold() in ("nan", "inf", "infinity"):
        return InputError(f"{name} is not a finite number.", "For an event that never comes, write {rate: 0}.")
    remedy = suggest(name, known) if known else "Give a number, or define it under parameters."
    if name == "e":
        remedy = "For a power of e, write exp(...)."
    elif len(name) > 1:
        remedy = remedy_for_unclear(name) or remedy
    return InputError(f"{shorten(name)} is not a known parameter.", remedy)


def _value(expression: Expression, values: Mapping[str, float]) -> float:
    match expression:
        case Number(text):
            return float(text)
        case Name(name):
            return float(values[name])
        case Negative(operand):
            return -_value(operand, values)
        case Timed():
            return _value(expression.converted, values)
        case Reciprocal():
            result = _product((expression,), values)
        case Product(factors):
            result = _product(factors, values)
        case Sum(terms):
            result = math.fsum([_value(term, values) for term in terms])
        case Power(base, exponent):
            result = math.pow(_value(base, values), _value(exponent, values))
        case Call(function, arguments):
            result = FUNCTIONS[function](*[_value(argument, values) for argument in arguments])
    if not math.isfinite(result):
        raise OverflowError
    return result


def _product(factors: tuple[Expression, ...], values: Mapping[str, float]) -> float:
    result = 1.0
    for factor in factors:
        if isinstance(factor, Reciprocal):
            result /= _value(factor.operand, values)
        else:
            result *= _value(factor, values)
    return result
