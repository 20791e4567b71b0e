"""An expression's value, as a number or in SymPy.

The SymPy form is built node by node, since SymPy's own parser runs its input as code.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from typing import Any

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
    "expm1": math.expm1,
    "log": math.log,
    "log10": math.log10,
    "sqrt": math.sqrt,
    "gamma": math.gamma,
    "abs": abs,
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
}

# SymPy works with exact numbers, whose digits a power multiplies.
_MAX_EXPONENT = 1000
_MAX_BITS = 20_000
_MAX_ROOT_BITS = 256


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


def to_sympy(expression: Expression, symbols: Mapping[str, Any] | None = None) -> Any:
    """The SymPy expression, with exact rational numbers. A name is `symbols[name]`, or else `Symbol(name)`."""
    import sympy

    inner = [to_sympy(part, symbols) for part in parts(expression)]
    match expression:
        case Number(text):
            return sympy.Rational(Fraction(text))
        case Name(name):
            return sympy.sympify(symbols[name], strict=True) if symbols and name in symbols else sympy.Symbol(name)
        case Negative():
            return -inner[0]
        case Reciprocal():
            return 1 / inner[0]
        case Timed(_, factor):
            return inner[0] * sympy.Rational(factor)
        case Sum():
            return sympy.Add(*inner)
        case Product():
            return sympy.Mul(*inner)
        case Power():
            return _power(expression, *inner)
        case Call():
            return _call(expression, inner)


def _power(source: Expression, base: Any, exponent: Any) -> Any:
    import sympy

    if not exponent.is_Rational:
        return sympy.Pow(base, exponent, evaluate=False)
    bits = max((max(abs(number.p), number.q).bit_length() for number in base.atoms(sympy.Rational)), default=1)
    degree = max((abs(power.exp) for power in base.atoms(sympy.Pow) if power.exp.is_Rational), default=1)
    if abs(exponent) * degree > _MAX_EXPONENT or abs(exponent) * bits > _MAX_BITS:
        raise InputError(
            f"{shorten(to_text(source))} is too high a power to work with exactly.",
            f"Keep powers within {_MAX_EXPONENT}.",
        )
    # To simplify a root, SymPy factorises the number under it.
    return sympy.Pow(base, exponent, evaluate=exponent.is_Integer or (bits <= _MAX_ROOT_BITS and exponent.q <= 12))


def _call(call: Call, arguments: list[Any]) -> Any:
    import sympy

    first = arguments[0]
    match call.function:
        case "sqrt":
            return _power(call, first, sympy.S.Half)
        case "log10":
            return sympy.log(first) / sympy.log(10)
        case "exp" | "expm1":  # exp(n*log(x)) would turn into a power of any size
            return sympy.exp(first, evaluate=not first.has(sympy.log)) - int(call.function == "expm1")
        case "gamma":
            return sympy.gamma(first, evaluate=bool(first.is_Rational and abs(first) < 200))
        case "min" | "max":
            return (sympy.Min if call.function == "min" else sympy.Max)(*arguments, evaluate=False)
    return {"log": sympy.log, "abs": sympy.Abs}[call.function](first)
