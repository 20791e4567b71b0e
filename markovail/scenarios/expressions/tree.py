"""The parts of an expression. Sums and products are flat, so a long equation is a shallow tree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from types import UnionType


@dataclass(frozen=True)
class Number:
    """A number without a sign. `text` keeps its digits as written, and so its precision."""

    text: str


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Negative:
    """Minus the operand; in a Sum, a term that is subtracted."""

    operand: Expression


@dataclass(frozen=True)
class Reciprocal:
    """One over the operand; in a Product, a divisor."""

    operand: Expression


@dataclass(frozen=True)
class Sum:
    terms: tuple[Expression, ...]


@dataclass(frozen=True)
class Product:
    factors: tuple[Expression, ...]


@dataclass(frozen=True)
class Power:
    base: Expression
    exponent: Expression


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Timed:
    """An operand with a unit. `factor` converts it; `dimension` is 1 for a duration and -1 for a rate."""

    operand: Expression
    factor: Fraction
    dimension: int

    @property
    def converted(self) -> Expression:
        """The same value as plain arithmetic, in the scenario's time unit."""
        factors = list(self.operand.factors) if isinstance(self.operand, Product) else [self.operand]
        if self.factor.numerator != 1:
            factors.append(Number(str(self.factor.numerator)))
        if self.factor.denominator != 1:
            factors.append(Reciprocal(Number(str(self.factor.denominator))))
        return Product(tuple(factors)) if len(factors) > 1 else factors[0]


Expression = Number | Name | Negative | Reciprocal | Sum | Product | Power | Call | Timed


def parts(expression: Expression) -> tuple[Expression, ...]:
    """The expressions directly inside this one."""
    match expression:
        case Negative(operand) | Reciprocal(operand) | Timed(operand):
            return (operand,)
        case Sum(inner) | Product(inner) | Call(_, inner):
            return inner
        case Power(base, exponent):
            return base, exponent
    return ()


def walk(expression: Expression) -> Iterator[Expression]:
    """The expression and all that is inside it, from left to right."""
    pending = [expression]
    while pending:
        yield (current := pending.pop())
        pending.extend(reversed(parts(current)))


def names(expression: Expression) -> tuple[str, ...]:
    """The names that it uses, in order of first appearance."""
    return tuple(dict.fromkeys(part.name for part in walk(expression) if isinstance(part, Name)))


def to_text(expression: Expression) -> str:
    """Text with no units that parses to the same value, to the last bit."""
    match expression:
        case Number(text) | Name(text):
            return text
        case Timed():
            return to_text(expression.converted)
        case Negative(operand):
            return "-" + _enclosed(operand, Sum | Negative)
        case Reciprocal(operand):
            return "1/" + _enclosed(operand, _LOOSER_THAN_POWER)
        case Sum((first, *rest)):
            return _enclosed(first, Sum) + "".join(map(_term, rest))
        case Product((first, *rest)):
            return _enclosed(first, Sum) + "".join(map(_factor, rest))
        case Power(base, exponent):
            return "**".join(_enclosed(part, _LOOSER_THAN_POWER | Power) for part in (base, exponent))
        case Call(function, arguments):
            return f"{function}({', '.join(map(to_text, arguments))})"
    raise TypeError(f"{expression!r} is not an expression")


_LOOSER_THAN_POWER = Sum | Product | Negative | Reciprocal


def _term(term: Expression) -> str:
    return " - " + _enclosed(term.operand, Sum) if isinstance(term, Negative) else " + " + _enclosed(term, Sum)


def _factor(factor: Expression) -> str:
    if isinstance(factor, Reciprocal):
        return "/" + _enclosed(factor.operand, _LOOSER_THAN_POWER)
    return "*" + _enclosed(factor, _LOOSER_THAN_POWER)


def _enclosed(expression: Expression, looser: type | UnionType) -> str:
    while isinstance(expression, Timed):
        expression = expression.converted
    return f"({to_text(expression)})" if isinstance(expression, looser) else to_text(expression)
