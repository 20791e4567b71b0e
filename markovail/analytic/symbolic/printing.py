"""SymPy's expressions in the notation of a scenario file."""

from __future__ import annotations

import functools
from typing import Any

_LONGEST_NUMBER = 10**90  # that a scenario reads digit by digit


def formula_text(expression: Any) -> str:
    """A SymPy expression as a scenario can read it."""
    return str(_printer().doprint(expression))


@functools.cache
def _printer() -> Any:
    from sympy.printing.str import StrPrinter

    class Printer(StrPrinter):
        def _print_Function(self, call: Any) -> str:
            return f"{call.func.__name__.lower()}({self.stringify(call.args, ', ')})"

        _print_Min = _print_Max = _print_Function

        def _print_Integer(self, number: Any) -> str:
            return str(number.p) if abs(number.p) < _LONGEST_NUMBER else str(number.evalf(17))

        def _print_Rational(self, number: Any) -> str:
            if max(abs(number.p), number.q) < _LONGEST_NUMBER:
                return str(super()._print_Rational(number))
            return str(number.evalf(17))

        def _print_Exp1(self, _: Any) -> str:
            return "exp(1)"

        def _print_Pi(self, _: Any) -> str:
            return "(gamma(1/2)**2)"

    return Printer()
