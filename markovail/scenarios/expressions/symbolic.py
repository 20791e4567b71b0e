"""An expression as SymPy sees it, built node by node: SymPy's own parser runs its input as code."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from markovail.errors import InputError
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
    parts,
    to_text,
)

# SymPy works with exact numbers, whose digits a power multiplies.
_MAX_EXPONENT = 1000
_MAX_BITS = 20_000
_MAX_ROOT_BITS = 256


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
        case "exp":  # exp(n*log(x)) would turn into a power of any size
            return sympy.exp(first, evaluate=not first.has(sympy.log))
        case "gamma":
            return sympy.gamma(first, evaluate=bool(first.is_Rational and abs(first) < 200))
        case "min" | "max":
            return (sympy.Min if call.function == "min" else sympy.Max)(*arguments, evaluate=False)
    return {"log": sympy.log, "abs": sympy.Abs}[call.function](first)
