"""Hand-written derivatives as terms, and as the chain of a scenario that describes no other plant."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from markovail import model
from markovail.errors import InputError, Key, placed, suggest
from markovail.scenarios import expressions as ex
from markovail.scenarios.claims import Derivative, Equations
from markovail.scenarios.expressions.tokens import shorten

MAX_TERMS = 50_000

LINEAR = "Each term must be one state's probability times a rate, as in lam*P0."

Term = tuple[str | None, tuple[ex.Expression, ...]]
"""A state, if the term has one, and the factors that multiply it."""

_MINUS = ex.Negative(ex.Number("1"))
_ROUNDING = 1e-9
_CANCELLED = 1e-15  # of the terms of a coefficient: what rounding leaves of a - (a + b) + b
_SEE_AUDIT = "Correct the equations. markovail audit lists every such fault."


def terms_of(equations: Equations, parameters: Collection[str]) -> Iterator[tuple[Derivative, list[Term]]]:
    """Each equation multiplied out. One that is not linear, or has an unknown name, is refused."""
    states, room = dict.fromkeys(equations.states), MAX_TERMS
    for derivative in equations.derivatives:
        with placed(derivative.error):
            _check_names(derivative, states, parameters)
            terms = list(_terms(derivative.expression, states))
            if (room := room - len(terms)) < 0:
                raise InputError(f"the equations have over {MAX_TERMS:,} terms.", "Merge states that behave alike.")
        yield derivative, terms


def not_linear(derivative: Derivative, constant: str) -> InputError:
    return derivative.error(
        f"the equation for {derivative.state} is not linear: {shorten(constant)} multiplies no state.",
        f"{LINEAR} In place of 1 - P0, write the sum of the other states.",
    )


def balances(lost: float, gained: float) -> bool:
    """Whether two rates differ by no more than the rounding of arithmetic."""
    return math.isclose(lost, gained, rel_tol=_ROUNDING)


def chain_of(equations: Equations, parameters: Mapping[str, float], *, for_audit: bool) -> model.BareChain:
    """The chain whose rate from i to j is the coefficient of state i in the equation for j.

    Equations that are those of no chain are refused, unless `for_audit`: that gets the sizes of these coefficients.
    """
    transitions: list[model.Transition] = []
    lost: dict[str, float] = defaultdict(float)
    gained: dict[str, float] = defaultdict(float)
    for derivative, terms in terms_of(equations, parameters):
        with placed(derivative.error):
            for source, rate in _coefficients(derivative, terms, parameters):
                if source == derivative.state:
                    lost[source] = -rate
                    continue
                if rate < 0 and not for_audit:
                    cause = f"the coefficient of {source} is {rate:.6g}, but a rate from {source} cannot be below 0."
                    raise InputError(cause, _SEE_AUDIT)
                size = rate if rate >= 0 else model.Derived(-rate, f"-({rate.formula})")
                transitions.append(model.Transition(source, derivative.state, model.Exponential(size)))
                gained[source] += rate
    for derivative in () if for_audit else equations.derivatives:
        if not balances(lost[state := derivative.state], gained[state]):
            raise derivative.error(
                f"the equations leak: {state} is left at the rate {lost[state]:.10g}, but the other equations gain "
                f"from it at {gained[state]:.10g}.",
                _SEE_AUDIT,
            )
    place = {state: index for index, state in enumerate(equations.states)}
    transitions.sort(key=lambda move: place[move.source])
    return linked_chain(equations.initial, equations.up, transitions, ("claims", "equations"))


def linked_chain(initial: str, up: Collection[str], transitions: list[model.Transition], key: Key) -> model.BareChain:
    """The chain without the states that no transition enters or leaves, which a matrix or equations may list."""
    linked = {state for move in transitions for state in (move.source, move.target)}
    if initial not in linked:
        raise InputError(f"no rate leads to or from {initial}.", "Check the rates, or the name.", (*key, "initial"))
    return model.BareChain(initial, tuple(state for state in up if state in linked), tuple(transitions))


def _coefficients(
    derivative: Derivative, terms: list[Term], parameters: Mapping[str, float]
) -> Iterator[tuple[str, model.Derived]]:
    products: dict[str | None, list[ex.Expression]] = defaultdict(list)
    for state, factors in terms:
        others = tuple(factor for factor in factors if factor is not _MINUS)
        product = others[0] if len(others) == 1 else ex.Product(others or (ex.Number("1"),))
        products[state].append(ex.Negative(product) if (len(factors) - len(others)) % 2 else product)
    for state, parts in products.items():
        total = parts[0] if len(parts) == 1 else ex.Sum(tuple(parts))
        value = ex.evaluate(total, parameters)
        if value and abs(value) < _CANCELLED * sum(abs(ex.evaluate(part, parameters)) for part in parts):
            continue
        if state is None and value:
            raise not_linear(derivative, ex.to_text(total))
        if state is not None:
            yield state, model.Derived(value, ex.to_text(total))


def _check_names(derivative: Derivative, states: Collection[str], parameters: Collection[str]) -> None:
    for name in ex.names(derivative.expression):
        if name not in states and name not in parameters:
            raise InputError(
                f"{shorten(name)} is neither a parameter nor a state with an equation.",
                f"Give it an equation or a value, or correct it. {suggest(name, [*parameters, *states])}",
            )


def _terms(expression: ex.Expression, states: Collection[str]) -> Iterator[Term]:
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
            raise InputError(f"{shorten(ex.to_text(expression))} is not linear in the states.", LINEAR)


def _has_state(expression: ex.Expression, states: Collection[str]) -> bool:
    return any(name in states for name in ex.names(expression))
