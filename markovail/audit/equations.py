"""Reads hand-written derivatives as a linear system, and checks it against the Chapman-Kolmogorov equations."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple, get_args

from markovail import analytic
from markovail.analytic import capped_chain
from markovail.audit.comparison import Comparison, Reading, in_numbers, without_zero_rates
from markovail.audit.equality import Equality
from markovail.audit.explanation import explain
from markovail.audit.matching import NO_STATE
from markovail.audit.phrases import listed
from markovail.audit.results import EquationsCheck, Finding, Meaning
from markovail.audit.solution import MOST_STATES, WrittenSolution
from markovail.errors import InputError, suggest
from markovail.model import Row
from markovail.model.numbers import LARGEST
from markovail.model.plant import WhileDown
from markovail.parametric.equations import MAX_EQUATIONS, Rate, System
from markovail.scenarios import Derivative, Equations, Scenario
from markovail.scenarios import expressions as ex
from markovail.scenarios.expressions.tokens import shorten

MAX_PLANT_STATES = 10_000
"""Of a plant whose chain is compared with equations, which may merge many of them."""

_MOST_FINDINGS = 200

MAX_TERMS = 50_000

_Term = tuple[str | None, tuple[ex.Expression, ...]]  # a state, if it has one, and the factors that multiply it
_MINUS = ex.Negative(ex.Number("1"))
_LINEAR = "Each term must be one state's probability times a rate, as in lam*P0."


class Checked(NamedTuple):
    """The check, and what it takes to solve the equations as written."""

    check: EquationsCheck
    system: System
    capacity: Sequence[float]
    approximations: tuple[str, ...]
    notes: list[str]

    @property
    def is_solvable(self) -> bool:
        return len(self.system) <= MOST_STATES

    def solution(self, scenario: Scenario) -> WrittenSolution:
        return WrittenSolution(self.system, self.capacity, scenario)

    def figures(self, scenario: Scenario, rows: Sequence[Row]) -> list[float | None]:
        return list(map(self.solution(scenario).figure, rows))


def check_equations(equations: Equations, scenario: Scenario, max_states: int) -> Checked:
    system, chain = read_system(equations, scenario.parameters), _chain(scenario, max_states)
    comparison, kept = _comparison(system, System.of(chain), scenario)
    reading, findings = _closest(comparison, scenario, max_states)
    lines = {derivative.state: derivative.line for derivative in equations.derivatives}
    findings += explain(reading, lines, scenario.time_unit)
    notes = list(_notes(system, comparison, bool(findings)))
    if len(findings) > _MOST_FINDINGS:
        lead = f"There are {len(findings) - _MOST_FINDINGS:,} more findings in the equations."
        findings[_MOST_FINDINGS:] = [
            Finding("transition", lead, "Check that they describe this plant.", equations.line)
        ]
    members = {
        state: () if match == NO_STATE else reading.members[match]
        for state, match in zip(kept, reading.matches, strict=True)
    }
    meanings = [
        Meaning(system.names[state], system.up[state], tuple(map(chain.label, each))) for state, each in members.items()
    ]
    capacity = [
        float(chain.capacity[members[state][0]] or 1) if up and members.get(state) else float(up)
        for state, up in enumerate(system.up)
    ]
    mendable = findings and len(reading.names) <= MAX_EQUATIONS
    check = EquationsCheck(
        tuple(meanings), chain.size, tuple(findings), reading.corrected().as_claims() if mendable else ""
    )
    return Checked(check, system, capacity, chain.approximations, notes)


def _chain(scenario: Scenario, max_states: int) -> analytic.Chain:
    refusal = InputError(
        f"the plant has more than {MAX_PLANT_STATES:,} states, too many to compare with equations.",
        "Give identical subsystems as one with several units, or remove the equations.",
        ("claims", "equations"),
    )
    return capped_chain(scenario.plant, MAX_PLANT_STATES, max_states, refusal)


def _comparison(system: System, plant: System, scenario: Scenario) -> tuple[Comparison, list[int]]:
    """The comparison, and the written states that take part in it."""
    equality = Equality(scenario, plant)
    written, kept = without_zero_rates(system, equality)
    if not any(rate.names() for state in range(len(written)) for rate, _ in written.terms(state)):
        plant = in_numbers(plant, equality)
    return Comparison(written, plant, equality, scenario.parameters), kept


def _closest(comparison: Comparison, scenario: Scenario, max_states: int) -> tuple[Reading, list[Finding]]:
    """Equations with many faults may be the right ones for a plant that is only slightly different."""
    reading, plant, own = comparison.closest(), comparison.plant, scenario.plant.while_down
    if not reading.faults or comparison.agrees():
        return reading, []
    for rule, chain in _under_other_rules(scenario, max_states):
        other, _ = _comparison(comparison.written, System.of(chain), scenario)
        if other.agrees():
            meant = other.closest()
            opening = "Apart from a leak, the" if any(slip.is_loss for slip in meant.slips) else "The"
            lead = f"{opening} equations are those of a plant with while_down: {rule}, but this one has {own}."
            detail = f"If the plant is as they say, set while_down: {rule}."
            return comparison.as_in(meant), [Finding("transition", lead, detail)]
    stopped = [moves if up else {} for moves, up in zip(plant.moves, plant.up, strict=True)]
    if dataclasses.replace(comparison, plant=System.balanced(plant.names, stopped, plant.up, plant.initial)).agrees():
        lead = "The equations leave out every repair of the stopped plant."
        detail = "Their transitions are right for reliability and mttf, but not for availability."
        return reading, [Finding("transition", lead, detail)]
    return reading, []


def _under_other_rules(scenario: Scenario, max_states: int) -> Iterator[tuple[str, analytic.Chain]]:
    plant = scenario.plant
    for rule in get_args(WhileDown) if plant.chain is None else ():
        if rule != plant.while_down:
            other = dataclasses.replace(plant, while_down=rule)
            if chain := analytic.small_chain(other, MAX_PLANT_STATES, max_states):
                yield rule, chain


def _notes(system: System, comparison: Comparison, faulty: bool) -> Iterator[str]:
    if idle := [name for name in system.names if name not in set(comparison.written.names)]:
        yield f"Only rates of 0 lead to {listed(idle)}, so the terms in them were not compared."
    if len(system) > MOST_STATES:
        yield f"The equations were compared term by term but not solved, since there are more than {MOST_STATES}."
    written = comparison.written
    if not faulty:
        reached = comparison.equality.diagram(written).reachable()
        if stranded := [name for state, name in enumerate(written.names) if state not in reached]:
            yield f"The equations never reach {listed(stranded)}. That changes no figure."
    elif comparison.agrees(by_value=True) and all(
        comparison.equality.same_value(written.exits[state], total)
        for state, total in enumerate(System.balanced(written.names, written.moves, written.up, 0).exits)
    ):
        yield "At the given parameters, the equations still give the right availability."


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
