"""Reads hand-written derivatives as a linear system, and refuses those that are not one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from markovail.errors import InputError, suggest
from markovail.model.numbers import LARGEST
from markovail.scenarios import Derivative, Equations
from markovail.scenarios import expressions as ex
from markovail.scenarios.expressions.tokens import shorten
from markovail.studies.equation_system import MAX_EQUATIONS, System
from markovail.studies.symbolic_rates import Rate

MAX_TERMS = 50_000

_Term = tuple[str | None, tuple[ex.Expression, ...]]  # a state, if it has one, and the factors that multiply it
_MINUS = ex.Negative(ex.Number("1"))
_LINEAR = "Each term must be one state's probability times a rate, as in lam*P0."


def read_system(equations: Equations, parameters: Mapping[str, float]) -> System:
    """The coefficient of each state in each equation."""
    if len(equations.derivatives) > MAX_EQUATIONS:
        raise InputError(
            f"there are {len(equations.derivatives):,} equations.",
            f"Keep to {MAX_EQUATIONS:,}.",
            equations.derivatives[0].key[:-1],
        )
    place = {name: index for index, name in enumerate(equations.states)}
    columns: list[dict[int, Rate]] = [{} for _ in place]
    room = MAX_TERMS
    for derivative in equations.derivatives:
        try:
            _check_names(derivative, place, parameters)
            terms = list(_terms(derivative.expression, place))
            if (room := room - len(terms)) < 0:
                raise InputError(f"the equations have over {MAX_TERMS:,} terms.", "Merge states that behave alike.")
            for state, rate in _coefficients(derivative, terms, parameters).items():
                columns[place[state]][place[derivative.state]] = rate
        except InputError as error:
            raise InputError(error.cause, error.remedy, derivative.key) from None
    exits = [-column.pop(state, Rate()) for state, column in enumerate(columns)]
    up = [name in equations.up for name in place]
    return System(equations.states, columns, exits, up, place[equations.initial])


def _check_names(derivative: Derivative, states: Collection[str], parameters: Collection[str]) -> None:
    for name in ex.names(derivative.expression):
        if name not in states and name not in parameters:
            raise InputError(
                f"{shorten(name)} is neither a parameter nor a state with an equation.",
                f"Give it an equation or a value, or correct it. {suggest(name, [*parameters, *states])}",
            )


def _coefficients(derivative: Derivative, terms: list[_Term], parameters: Mapping[str, float]) -> dict[str, Rate]:
    found: dict[str | None, list[Rate]] = defaultdict(list)
    for state, factors in terms:
        product = ex.Product(factors or (ex.Number("1"),))
        size = abs(ex.evaluate(product, parameters))
        rate = Rate.of(product)
        extreme = size > LARGEST or any(not 1 / LARGEST**2 < abs(number) < LARGEST**2 for _, number in rate.terms)
        if extreme or any(abs(part) > LARGEST for part in rate.parts(parameters)):
            raise InputError(f"{shorten(ex.to_text(product))} is too extreme to compute with.", "Keep within 1e100.")
        found[state].append(rate)
    if constant := Rate.total(found.pop(None, ())):
        raise InputError(
            f"the equation for {derivative.state} is not linear: {shorten(str(constant))} multiplies no state.",
            f"{_LINEAR} In place of 1 - P0, write the sum of the other states.",
        )
    totals = {state: Rate.total(rates) for state, rates in found.items()}
    return {state: rate for state, rate in totals.items() if state and rate}


def _terms(expression: ex.Expression, states: Collection[str]) -> Iterator[_Term]:
    match expression:
        case ex.Name(name) if name in states:
            yield name, ()
        case ex.Sum(terms):
            for term in terms:
                yield from _terms(term, states)
        case ex.Negative(operand):
            yield from ((state, (_MINUS, *factors)) for state, factors in _terms(operand, states))
        case ex.Timed():
            yield from _terms(expression.converted, states)
        case _ if not _has_state(expression, states):
            yield None, (expression,)
        case ex.Product(factors) if len(holding := [each for each in factors if _has_state(each, states)]) == 1:
            others = tuple(factor for factor in factors if factor is not holding[0])
            yield from ((state, (*others, *inner)) for state, inner in _terms(holding[0], states))
        case _:
            raise InputError(f"{shorten(ex.to_text(expression))} is not linear in the states.", _LINEAR)


def _has_state(expression: ex.Expression, states: Collection[str]) -> bool:
    return any(name in states for name in ex.names(expression))
