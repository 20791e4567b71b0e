"""Other laws in a chain, where they can be had with the right meaning.

A chain draws every time afresh in each state. With constant rates that makes no difference, and with any other law it
does: a repair would begin again whenever something else happened, and a new law would change who wins each race.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from markovail.model import BareChain, Crew, Exponential, Law, Plant, Subsystem, Transition

Kind = Literal["failure", "repair"]


def with_laws(subsystem: Subsystem, kind: Kind, change: Callable[[Law], Law]) -> Subsystem:
    """With every time of this kind changed, or else as it was."""
    if not (chain := subsystem.chain):
        return subsystem.with_laws(kind, change)
    own = [] if _obstacle(subsystem, kind) else _changed(subsystem, kind)
    moves = (replace(move, after=change(move.after)) if move in own else move for move in chain.transitions)
    return replace(subsystem, chain=replace(chain, transitions=tuple(moves)))


def read_as_units(plant: Plant, kind: Kind) -> Plant:
    """A bare chain whose repairs can be changed only in the like units that it counts. Any other plant as it is."""
    if plant.chain and kind == "repair" and _obstacle(plant.subsystems[0], kind) and (units := _as_units(plant.chain)):
        return replace(plant, subsystems=units[:1], structure=None, crews=units[1:])
    return plant


def unreached(plant: Plant, kind: Kind) -> str | None:
    """Why some times of this kind cannot be changed, if they cannot."""
    return next(filter(None, (_obstacle(each, kind) for each in read_as_units(plant, kind).subsystems)), None)


def reading(plant: Plant, kind: Kind) -> str | None:
    """What a bare chain is taken to mean when these times are changed, if that is more than it says."""
    if (read := read_as_units(plant, kind)) is plant:
        return None
    (pool,), (crew,) = read.subsystems, read.crews
    return (
        f"The chain is read as {pool.units} like units with {crew.size} repairer{'s' * (crew.size > 1)}, where a "
        "repair goes on when another unit fails."
    )


def _changed(subsystem: Subsystem, kind: Kind) -> list[Transition]:
    """A unit's chain says by its marks which are repairs."""
    assert subsystem.chain
    if subsystem.is_bare:
        return _of_kind(subsystem.chain, kind)
    return [move for move in _moves(subsystem.chain) if move.repair == (kind == "repair")]


def _obstacle(subsystem: Subsystem, kind: Kind) -> str | None:
    if not (chain := subsystem.chain):
        return None
    own = _changed(subsystem, kind)
    constant = [move for move in own if isinstance(move.after, Exponential)]
    if not subsystem.is_bare:  # one failure may race one repair, as in a unit with stages
        rivals = Counter(move.source for move in own)
        state = next((move.source for move in constant if rivals[move.source] > 1), None)
        return state and (
            f"in “{state}” two {kind}s of {subsystem.name} race, and another law would change how often each wins"
        )
    if move := next(iter(_unmarked(chain)), None):
        return (
            f"the chain does not say whether the move from “{move.source}” to “{move.target}” is a repair; "
            "mark each repair with repair: true, or describe the plant by its subsystems"
        )
    exits = Counter(move.source for move in _moves(chain))
    if move := next((move for move in constant if exits[move.source] > 1), None):
        return (
            f"in “{move.source}” a {kind} races another transition, and the chain does not say which times run "
            "on from state to state; describe the plant by its subsystems"
        )
    return None


def _moves(chain: BareChain) -> list[Transition]:
    return [move for move in chain.transitions if math.isfinite(move.after.mean)]


def _of_kind(chain: BareChain, kind: Kind) -> list[Transition]:
    """Marked or not, a way out of a down state is a repair if it leads up or is the only one."""
    up, exits = set(chain.up), Counter(move.source for move in _moves(chain))
    return [
        move
        for move in _moves(chain)
        if (move.repair or (move.source not in up and (move.target in up or exits[move.source] == 1)))
        == (kind == "repair")
    ]


def _unmarked(chain: BareChain) -> list[Transition]:
    """The transitions that may be repairs though they have no mark: they lead back towards new, or in a chain with
    no marks at all, no further from it."""
    depth, front = {chain.initial: 0}, {chain.initial}
    while front := {move.target for move in _moves(chain) if move.source in front} - depth.keys():
        depth |= dict.fromkeys(front, len(depth))
    up, has_marks = set(chain.up), any(move.repair for move in chain.transitions)
    return [
        move
        for move in _of_kind(chain, "failure")
        if move.source in depth
        and depth[move.target] + has_marks <= depth[move.source]
        and (move.target in up or move.source not in up)
    ]


def _as_units(chain: BareChain) -> tuple[Subsystem, Crew] | None:
    """The like units and their repairers whose chain this is, if it counts failed units by birth and death."""
    steps = _steps(chain)
    size, up = len(steps), len(set(chain.up))
    if not 2 <= up <= size or set(chain.up) != {failure.source for failure, _ in steps[:up]}:
        return None
    failures, repairs = ([1 / step[at].after.mean for step in steps] for at in (0, 1))
    required = size - up + 1
    standby = round((failures[0] / failures[-1] - required) / (up - 1), 12)
    repairers = round(repairs[-1] / repairs[0])
    shares = [chain.capacities.get(failure.source) for failure, _ in steps[:up]]
    if not 0 <= standby <= 1 or any(share is not None for share in shares):
        return None
    for failed in range(size):
        running = min(size - failed, required)
        wear, work = running + standby * (size - failed - running), min(failed + 1, repairers)
        if not (
            math.isclose(failures[failed], wear * failures[-1]) and math.isclose(repairs[failed], work * repairs[0])
        ):
            return None
    pool = Subsystem(
        "units",
        failure=steps[-1][0].after,
        repair=steps[0][1].after,
        units=size,
        required=required,
        standby=None if standby == 1 else standby,
        crew="repairers",
    )
    return pool, Crew("repairers", size=repairers)


def _steps(chain: BareChain) -> list[tuple[Transition, Transition]]:
    """Each failure from new onwards with the repair that undoes it. Empty unless those are all, at constant rates."""
    onward = {move.source: move for move in _of_kind(chain, "failure")}
    back = {(move.target, move.source): move for move in _of_kind(chain, "repair")}
    steps, state = [], chain.initial
    while (failure := onward.pop(state, None)) and (repair := back.pop((state, failure.target), None)):
        steps.append((failure, repair))
        state = failure.target
    moves = _moves(chain)
    is_line = 2 * len(steps) == len(moves) and len(steps) + 1 == len(chain.states)
    return steps if is_line and all(isinstance(move.after, Exponential) for move in moves) else []
