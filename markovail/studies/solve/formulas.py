"""Long-run availability and MTTF as formulas in the parameters. Several forms are tried, and the shortest is kept."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from markovail import analytic
from markovail.errors import InputError, InternalError
from markovail.model import Row
from markovail.results.result import Record, present
from markovail.scenarios import Scenario
from markovail.scenarios import expressions as ex
from markovail.studies.chains import capped_chain
from markovail.studies.solve import elimination
from markovail.studies.sympy_text import formula_text

MOST_STATES = 64
MOST_SYMBOLS = 3000  # in a formula as it is written out

_MOST_TERMS = 60  # of a polynomial, since SymPy's greatest common divisors slow down sharply
_MOST_FRACTIONS = 1500
_MOST_PARAMETERS = 6
_MOST_FACTORED = 24  # terms
_HIGHEST_DEGREE = 12
_LARGEST_COEFFICIENT = 10**30
_ONE_LINE, _WORTH_A_NAME = 60, 4  # symbols


@dataclass(frozen=True)
class ClosedForm:
    """`text` is written as in a scenario file. It is None, with a `note`, if there is no formula to give.

    `lines` say the same for a reader: in a long formula, the parts that recur get names and lines of their own.
    """

    measure: str
    text: str | None = None
    latex: str | None = None
    value: float | None = None
    note: str | None = None
    lines: tuple[str, ...] = ()

    def record(self) -> Record:
        return {"measure": self.measure, "formula": self.text, "latex": self.latex, "value": self.value} | present(
            note=self.note
        )


class _TooLong(Exception):
    pass


def formulas(scenario: Scenario, max_states: int) -> tuple[ClosedForm, ...]:
    """Each is checked against the numerical solution. Refuses a chain that is too large for any."""
    chain = capped_chain(scenario.plant, MOST_STATES, max_states, _refusal(f"has more than {MOST_STATES} states"))
    rates: dict[int, dict[int, Any]] = {state: {} for state in range(chain.size)}
    for edge in chain.edges():
        rates[edge.source][edge.target] = ex.to_sympy(ex.parse(edge.formula))
    exact = analytic.solve_chain(chain, [Row("steady_availability"), Row("mttf")])
    found = tuple(_formula(row.measure, figure, chain, rates, scenario) for row, figure in exact.values.items())
    if all(each.text is None for each in found):
        raise _refusal(f"gives formulas of more than {MOST_SYMBOLS:,} symbols")
    return found


def _refusal(fault: str) -> InputError:
    return InputError(
        f"--symbolic is for small chains, and this one {fault}.",
        "Leave it out. To see how the figures follow the parameters, use markovail sensitivity or sweep.",
    )


def _formula(
    measure: str, exact: analytic.ExactValue, chain: analytic.Chain, rates: elimination.Rates, scenario: Scenario
) -> ClosedForm:
    import sympy

    if exact.value is None:
        return ClosedForm(measure, note=exact.note)
    up = {state for state in rates if chain.up[state]}
    forms = list(_forms(measure, rates, chain.initial, up))
    if not forms:
        return ClosedForm(measure, note=f"Its formula has more than {MOST_SYMBOLS:,} symbols.")
    shortest = min(forms, key=_Length())
    numbers = {sympy.Symbol(name): sympy.Float(value, 30) for name, value in scenario.parameters.items()}
    value = float(shortest.xreplace(numbers))
    if not math.isclose(value, exact.value, rel_tol=1e-7, abs_tol=1e-290):
        raise InternalError(f"the formula for {measure} gives {value!r}, but the chain gives {exact.value!r}")
    lines = tuple(_lines(measure, shortest, scenario))
    return ClosedForm(measure, formula_text(shortest), sympy.latex(shortest), value, lines=lines)


def _lines(measure: str, formula: Any, scenario: Scenario) -> Iterator[str]:
    import sympy

    parts: dict[Any, Any] = {}
    if _Length()(formula) > _ONE_LINE:
        taken = [sympy.Symbol(name) for name in scenario.parameters]
        names = sympy.numbered_symbols("t" if measure == "mttf" else "a", start=1, exclude=taken)
        recurring, (formula,) = sympy.cse(formula, sympy.numbered_symbols(cls=sympy.Dummy))
        written: dict[Any, Any] = {}
        for symbol, part in recurring:
            written[symbol] = part = part.xreplace(written)
            if _Length()(part) >= _WORTH_A_NAME:
                written[symbol] = next(names)
                parts[written[symbol]] = part
        formula = formula.xreplace(written)
    yield f"{measure} = {formula_text(formula)}"
    yield from (f"  {name} = {formula_text(part)}" for name, part in parts.items())


def _forms(measure: str, rates: elimination.Rates, initial: int, up: set[int]) -> Iterator[Any]:
    import sympy

    if measure == "mttf" and initial not in up:
        yield sympy.S.Zero
        return
    solver = elimination.mttf if measure == "mttf" else elimination.availability
    if measure != "mttf":
        with suppress(_TooLong):
            if (balanced := elimination.balanced_availability(rates, initial, up, _Length().check)) is not None:
                yield sympy.S.One * balanced
    with suppress(_TooLong):
        yield sympy.S.One * solver(rates, initial, up, _Length().check)
    with suppress(_TooLong):
        yield _one_fraction(solver, rates, initial, up)


class _Length:
    """Counts an expression's symbols as they would be written. A part that is used often is visited once."""

    def __init__(self) -> None:
        self._known: dict[Any, int] = {}

    def __call__(self, expression: Any) -> int:
        if expression not in self._known:
            parts = getattr(expression, "args", ())
            if getattr(expression, "is_Pow", False) and expression.exp == -1:
                parts = parts[:1]
            self._known[expression] = sum(map(self, parts)) or 1
        return self._known[expression]

    def check(self, expression: Any) -> Any:
        if self(expression) > MOST_SYMBOLS:
            raise _TooLong
        return expression


def _one_fraction(solver: Callable[..., Any], rates: elimination.Rates, initial: int, up: set[int]) -> Any:
    """A ratio of two polynomials in lowest terms: the textbook form, where there are few parameters."""
    import sympy

    distinct = list(dict.fromkeys(rate for exits in rates.values() for rate in exits.values()))
    parameters = set().union(*(rate.free_symbols for rate in distinct))
    if len(parameters) > _MOST_PARAMETERS or not all(map(_expands_safely, distinct)):
        raise _TooLong
    if not parameters:
        return sympy.S.One * solver(rates, initial, up, _Length().check)
    field, elements = sympy.sfield(distinct)
    element, budget = dict(zip(distinct, elements, strict=True)), iter(range(_MOST_FRACTIONS))

    def check(value: Any) -> Any:
        fraction = field(value)
        parts = fraction.numer, fraction.denom
        if max(map(len, parts)) > _MOST_TERMS or max(max(part.degrees()) for part in parts) > _HIGHEST_DEGREE:
            raise _TooLong
        if next(budget, None) is None or max(part.max_norm() for part in parts) > _LARGEST_COEFFICIENT:
            raise _TooLong
        return fraction

    converted = {state: {to: check(element[rate]) for to, rate in exits.items()} for state, exits in rates.items()}
    fraction = field(solver(converted, initial, up, check))
    few = max(len(fraction.numer), len(fraction.denom)) <= _MOST_FACTORED
    tidy = sympy.factor if few else sympy.factor_terms
    return tidy(fraction.numer.as_expr()) / tidy(fraction.denom.as_expr())


def _expands_safely(rate: Any) -> bool:
    import sympy

    powers = rate.atoms(sympy.Pow)
    plain = not rate.atoms(sympy.Function, sympy.Min, sympy.Max) and _Length()(rate) <= 16
    return plain and all(power.exp.is_Integer and abs(power.exp) <= 4 for power in powers)
