"""The deductions of a bare chain, from which of its states lead to which."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from markovail.model import BareChain, HoldUp, Plant, Transition
from markovail.model.structure import groups_in
from markovail.simulation import task
from markovail.simulation.structural.deductions import Deductions
from markovail.simulation.structural.lengths import ends, is_random, reach

_LEAK = 1e-14  # a chance to leave at each step, without which states that are never left would have no solution


def is_lone_chain(plant: Plant) -> bool:
    """Whether it is a bare chain whose states say all: no calendar, demand or hold-up has a say."""
    if plant.shutdowns or plant.profile or plant.up_when != "structure":
        return False
    return bool(plant.chain) and not any(isinstance(each, HoldUp) for each in groups_in(plant.tree))


def analyse_chain(plant: Plant, chain: BareChain) -> Deductions:
    leaving = _leaving(chain)
    up = set(chain.up)
    reached, fates = _fates(chain, leaving, lambda state: True)
    _, fates_before_a_stop = _fates(chain, leaving, up.__contains__)
    final = {float(fate <= up) if fate <= up or not fate & up else None for fate in fates}
    stays = {state: min((reach(move.after) for move in leaving[state]), default=math.inf) for state in reached}
    passing = reached.difference(*fates)
    shares = [plant.state_share(state) for fate in fates for state in fate]
    moves = [move for state in reached for move in leaving[state]]
    memory = max([_slowest_passage(chain, moves, len(fates)), *(stay for stay in stays.values() if stay < math.inf)])
    homes = {chain.initial, *(min(fate) for fate in fates if chain.initial not in fate and len(fate) > 1)}
    spell = _longest_passage(leaving, stays, reached - homes)
    return Deductions(
        starts_up=chain.initial in up,
        random=any(is_random(move.after) for move in moves),
        calm_until=min((move.after.shortest for move in leaving[chain.initial]), default=math.inf),
        can_stop=not reached <= up,
        can_fail=any(move.source in up and move.target not in up for move in moves),
        may_never_stop=any(fate <= up for fate in fates_before_a_stop),
        keeps_stopping=final == {None},
        stops_end=None not in final,
        final_capacities=(min(shares), max(shares)),
        final_availability=next(iter(final)) if len(final) == 1 else None,
        renewal=task.WHEN_NEW,
        keeps_renewing=bool(moves) and not passing,
        longest_outage=_longest_passage(leaving, stays, reached - up),
        longest_spell=spell,
        memory=memory or 1.0,
        aftermath=spell,
        settling=Plant(chain=BareChain(chain.initial, tuple(sorted(passing)), chain.transitions)) if passing else None,
    )


def fates_of(chain: BareChain) -> list[set[str]]:
    """The sets of states in which the chain may end up for good."""
    return _fates(chain, _leaving(chain), lambda state: True)[1]


def is_open_race(chain: BareChain) -> bool:
    """Whether every transition that ends at all can win its race."""
    return sum(map(len, _leaving(chain).values())) == sum(ends(move.after) for move in chain.transitions)


def _leaving(chain: BareChain) -> dict[str, list[Transition]]:
    leaving: dict[str, list[Transition]] = {state: [] for state in chain.states}
    for move in chain.transitions:
        leaving[move.source].append(move)
    return {state: _contenders(moves) for state, moves in leaving.items()}


def _longest_passage(leaving: dict[str, list[Transition]], stays: dict[str, float], among: set[str]) -> float:
    """Roughly the longest mean time to leave these states, however often the chain goes round among them first.

    It only sizes allowances and pilots, so each transition is taken to win its race by its mean.
    """
    number = {state: at for at, state in enumerate(state for state in leaving if state in among)}
    lengths = np.array([stays[state] for state in number])
    if not np.isfinite(longest := lengths.max(initial=0.0)) or not longest:
        return float(longest)
    steps = [(at, at, 1 + _LEAK) for at in number.values()]
    for state, at in number.items():
        rates = [1 / max(move.after.mean, _LEAK * longest * _LEAK) for move in leaving[state]]
        inside = ((number.get(move.target), rate) for move, rate in zip(leaving[state], rates, strict=True))
        total = sum(rates)
        steps += [(at, target, -rate / total) for target, rate in inside if target is not None]
    sources, targets, chances = zip(*steps, strict=True)
    matrix = sparse.csc_array((chances, np.array([sources, targets], np.int32)), shape=(len(number),) * 2)
    # The factors are whole for any chain drawn by hand. For a vast one they are cut short, which bounds the work.
    return float(np.abs(linalg.spilu(matrix, drop_tol=0, fill_factor=30).solve(lengths)).max())


def _slowest_passage(chain: BareChain, moves: list[Transition], fates: int) -> float:
    """The mean of the slowest transition that the chain cannot do without: quicker ones alone leave it stuck."""
    number = {state: index for index, state in enumerate(chain.states)}
    reached = sorted({0, *(number[move.target] for move in moves)})

    def is_enough(mean: float) -> bool:
        pairs = [(number[move.source], number[move.target]) for move in moves if move.after.mean <= mean]
        return len(_closed_sets(_graph(pairs, len(number)), reached)) <= fates

    means = sorted({0.0, *(move.after.mean for move in moves)})
    return means[bisect_left(means, True, key=is_enough)]


def _contenders(moves: list[Transition]) -> list[Transition]:
    """The transitions out of a state that can win their race."""
    possible = [move for move in moves if ends(move.after)]
    deadline = min((move.after.longest for move in possible), default=math.inf)
    found, tie_is_taken = [], False
    for move in possible:
        shortest, longest = move.after.shortest, move.after.longest
        if shortest < deadline or (shortest == deadline and not tie_is_taken):
            found.append(move)
        tie_is_taken |= shortest == longest == deadline
    return found


def _fates(
    chain: BareChain, leaving: dict[str, list[Transition]], goes_on: Callable[[str], bool]
) -> tuple[set[str], list[set[str]]]:
    """The states that can be reached, and the sets of them that cannot be left, if only some states go on."""
    number = {state: index for index, state in enumerate(chain.states)}
    pairs = [
        (number[move.source], number[move.target]) for state in filter(goes_on, leaving) for move in leaving[state]
    ]
    graph = _graph(pairs, len(number))
    reached = csgraph.breadth_first_order(graph, 0, return_predecessors=False).tolist()
    fates = [{chain.states[index] for index in fate} for fate in _closed_sets(graph, reached)]
    return {chain.states[index] for index in reached}, fates


def _graph(pairs: list[tuple[int, int]], size: int) -> sparse.csr_array:
    sources, targets = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
    return sparse.csr_array((np.ones(len(pairs)), (sources, targets)), shape=(size, size))


def _closed_sets(graph: sparse.csr_array, among: list[int]) -> list[list[int]]:
    """The sets of states that lead to each other and nowhere else."""
    sources, targets = graph.nonzero()
    _, component = csgraph.connected_components(graph, connection="strong")
    open_components = set(component[sources[component[sources] != component[targets]]])
    closed: dict[int, list[int]] = {}
    for index in among:
        if component[index] not in open_components:
            closed.setdefault(component[index], []).append(index)
    return list(closed.values())
