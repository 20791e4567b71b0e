"""Arithmetic over named numbers. Text is parsed into a tree, and is never run as code.

>>> evaluate(parse("2*lambda^2"), {"lambda": 3})
18.0

Faults are raised as InputError with no place; the caller knows the key.
"""

from markovail.scenarios.expressions.evaluation import FUNCTIONS, evaluate, to_sympy
from markovail.scenarios.expressions.parser import MAX_DEPTH, MAX_LENGTH, parse
from markovail.scenarios.expressions.tokens import is_name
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
    walk,
)

__all__ = [
    "FUNCTIONS", "MAX_DEPTH", "MAX_LENGTH", "Call", "Expression", "Name", "Negative", "Number", "Power", "Product",
    "Reciprocal", "Sum", "Timed", "evaluate", "is_name", "names", "parse", "parts", "to_sympy", "to_text",
    "walk",
]  # fmt: skip
