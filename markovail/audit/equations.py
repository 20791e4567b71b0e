"""Reads hand-written derivatives as a linear system, and checks it against the Chapman-Kolmogorov equations."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple, get_args

from markovail import analytic
from markovail.analytic import capped_chain
from markovail.audit.comparison import Comparison, Reading, in_numbers, without_zero_rates
from markovail.audit.equality import Equality
from markovail.audit.explanation import explain, leak_sentence
from markovail.audit.matching import NO_STATE
from markovail.audit.phrases import listed
from markovail.audit.results import Correction, EquationsCheck, Finding, Meaning
from markovail.audit.solution import MOST_STATES, WrittenSolution
from markovail.errors import InputError, placed
from markovail.model import Row
from markovail.model.numbers import LARGEST
from markovail.model.plant import WhileDown
from markovail.parametric.equations import MAX_EQUATIONS, Rate, System, from_sympy
from markovail.scenarios import Derivative, Equations, Scenario
from markovail.scenarios import expressions as ex
from markovail.scenarios.equations import Term, balances, not_linear, terms_of
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.printed.excerpts import Excerpt

MAX_PLANT_STATES = 10_000
"""Of a plant whose chain is compared with equations, which may merge many of them."""

_MOST_FINDINGS = 200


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
    if equations.are_the_plant:
        return _check_alone(equations, scenario)
    system, chain = read_system(equations, scenario.parameters), _chain(scenario, max_states)
    comparison, kept = _comparison(system, System.of(chain), scenario)
    reading, findings = _closest(comparison, scenario, max_states)
    findings += explain(reading, scenario.time_unit)
    notes = [*equations.notes, *_notes(system, comparison, bool(findings))]
    if len(findings) > _MOST_FINDINGS:
        lead = f"There are {len(findings) - _MOST_FINDINGS:,} more findings in the equations."
        findings[_MOST_FINDINGS:] = [Finding("transition", lead, "Check that they describe this plant.")]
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
    corrected = reading.corrected().as_claims() if mendable else ""
    doubt = _doubt(reading) if findings else None
    check = EquationsCheck(tuple(meanings), chain.size, _placed(findings, equations), corrected, doubt=doubt)
    return Checked(check, system, capacity, chain.approximations, notes)


def _doubt(reading: Reading) -> str | None:
    if (rival := reading.rival()) is None:
        return None
    others = [
        f"{name} as {'no state of the plant' if theirs == NO_STATE else f'({reading.plant.names[theirs]})'}"
        for name, ours, theirs in zip(reading.written.names, reading.matches, rival.matches, strict=True)
        if ours != theirs
    ]
    return f"There is doubt about what the states mean. With {listed(others)}, as few terms are wrong, but other ones."


def _placed(findings: Iterable[Finding], equations: Equations) -> tuple[Finding, ...]:
    """Each with its line, and in printed equations with the terms that are at fault."""
    by_state = {derivative.state: derivative for derivative in equations.derivatives}
    placed = []
    for finding in findings:
        if derivative := by_state.get(finding.equation or ""):
            slips = [(by_state[each.equation], each) for each in finding.corrections if each.equation in by_state]
            terms = [term for slip in slips for term in _blamed(*slip)]
            marked = [place for place, is_wrong in terms if is_wrong] or [place for place, _ in terms]
            where = next(iter(marked), derivative.printed)
            line, file = (where.line, where.file) if where else (derivative.line, None)
            finding = dataclasses.replace(finding, line=line, file=file, terms=tuple(dict.fromkeys(marked)))
        placed.append(finding)
    return tuple(placed)


def _blamed(derivative: Derivative, correction: Correction) -> Iterator[tuple[Excerpt, bool]]:
    """Each printed term in that state, and whether it is wrong: in mu2*P1 + mu4*P1, one may well be right."""
    parts = derivative.expression.terms if isinstance(derivative.expression, ex.Sum) else (derivative.expression,)
    wanted = Rate.of(correction.right)
    for part, place in zip(parts, derivative.terms, strict=False):
        if correction.state in ex.names(part):
            rate, left = from_sympy(ex.to_sympy(part, {correction.state: 1})), dict(wanted.terms)
            is_wanted = all(product in left and 0 < number / left[product] <= 1 for product, number in rate.terms)
            wanted -= rate if is_wanted else Rate()
            yield place, not is_wanted


def _check_alone(equations: Equations, scenario: Scenario) -> Checked:
    """With no plant to compare them with, equations can only be held to those of some Markov chain."""
    system = read_system(equations, scenario.parameters)
    findings = list(islice(_faults_alone(system, scenario), _MOST_FINDINGS))
    notes = [*equations.notes]
    notes += ["The scenario has no plant, so the equations are the chain. Nothing shows whether they suit the plant."]
    if findings:
        notes.append(
            "Until they are corrected, all else is compared with the chain that each equation's terms in the other "
            "states describe, with any wrong sign turned. If the slip is in one of those terms, so is that chain wrong."
        )
    meanings = tuple(Meaning(name, up, (name,)) for name, up in zip(system.names, system.up, strict=True))
    check = EquationsCheck(meanings, len(system), _placed(findings, equations), "", alone=True)
    return Checked(check, system, [float(up) for up in system.up], (), notes)


def _faults_alone(system: System, scenario: Scenario) -> Iterator[Finding]:
    # With the losses among its rates, so that a parameter which stands only there is varied too.
    whole = [moves | {state: system.exits[state]} for state, moves in enumerate(system.moves)]
    equality, names = Equality(scenario, dataclasses.replace(system, moves=whole)), system.names
    for state, (lost, moves) in enumerate(zip(system.exits, system.moves, strict=True)):
        name, gained = names[state], Rate.total(moves.values())
        for target in (target for target, rate in moves.items() if equality.value(rate) < 0):
            lead = f"In the equation for {names[target]}, {moves[target].times(name)} is below 0."
            detail = f"The rate from {name} to {names[target]} cannot be."
            yield Finding("transition", lead, detail, equation=names[target])
        if not (equality.same(lost, gained) and balances(equality.value(lost), equality.value(gained))):
            gains = listed([f"{rate.times(name)} in that for {names[target]}" for target, rate in moves.items()])
            own = (-lost).times(name) if lost else f"no term in {name}"
            detail = f"Its own equation has {own}, against {gains or 'nothing in the others'}."
            lead = leak_sentence(name, equality.simplest(gained - lost), equality, scenario.time_unit)
            yield Finding("leak", lead, detail, equation=name)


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
    unrepaired = dataclasses.replace(comparison, plant=System.balanced(plant.names, stopped, plant.up, plant.initial))
    written = comparison.written
    if not any(loss for loss, up in zip(written.exits, written.up, strict=True) if not up) and unrepaired.agrees():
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
    for derivative, terms in terms_of(equations, parameters):
        with placed(derivative.error):
            for state, rate in _coefficients(derivative, terms, parameters).items():
                columns[place[state]][place[derivative.state]] = rate
    exits = [-column.pop(state, Rate()) for state, column in enumerate(columns)]
    up = [name in equations.up for name in place]
    return System(equations.states, columns, exits, up, place[equations.initial])


def _coefficients(derivative: Derivative, terms: list[Term], parameters: Mapping[str, float]) -> dict[str, Rate]:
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
        raise not_linear(derivative, str(constant))
    totals = {state: Rate.total(rates) for state, rates in found.items()}
    return {state: rate for state, rate in totals.items() if state and rate}
