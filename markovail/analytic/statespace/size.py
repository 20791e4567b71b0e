"""A lower bound on the size of a plant's chain, so that one that is too large is refused before it is built."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile

from markovail.analytic.solvers.mappings import reached
from markovail.analytic.statespace.labels import steps
from markovail.analytic.statespace.members import Member
from markovail.analytic.statespace.pools import Pool
from markovail.analytic.statespace.resources import Store
from markovail.analytic.statespace.rules import Dispatch, net_of
from markovail.analytic.statespace.space import Net
from markovail.analytic.twin import without_tanks
from markovail.model import ANY_LAW, Block, Exponential, Plant, Reader, Stage, Standby, Subsystem
from markovail.model.features import EVERY_RULE
from markovail.model.structure import groups_in, leaves_of, nodes_in

READER = Reader("the bound on a chain's size", EVERY_RULE | ANY_LAW)
ENOUGH = 10**15  # counting stops here, far beyond any limit
LONGEST_QUEUE = 60  # the orders of a longer one are not counted


def fewest_states(plant: Plant, net: Net | None = None) -> int:
    """Counts only states that failures alone lead to, through states in which the failure clocks go on.

    A plant with a rule that is not reckoned with here gets 1, and is refused only on reaching the limit.
    """
    if READER.unhandled(plant):
        return 1
    if plant.tanks:
        return fewest_states(without_tanks(plant))
    rules = (net or net_of(plant)).rules
    always = not any(rule.feels_stops for rule in rules)
    chained = [each for rule in rules if isinstance(rule, Pool) for each in rule.members if each.chain]
    if not always and not all(each.chain and each.chain.working[each.chain.start] for each in chained):
        return 1  # the plant may be down from the start
    if not all(steps(law) for key, law in plant.laws() if key[-1] in ("delay", "lead_time")):
        return 1  # some units never get to their crew
    groups = groups_in(plant.tree)
    cold = [each for each in groups if isinstance(each, Standby) and not each.speed]
    waiting = {name for block in cold for part in block.standby for name in leaves_of(part)}
    # Those that wait are held new. So are those with a chain, whose states are counted apart.
    subsystems = {
        each.name: Subsystem(each.name, failure=Exponential(0)) if each.name in waiting or not each.failures else each
        for each in plant.subsystems
    }
    on_duty = {name for block in cold for name in leaves_of(block)}
    appearances = Counter([*(part for group in groups for part in group.parts), *on_duty])
    may_fail = set(subsystems) - on_duty - (set() if always else _kept_up(plant.tree))
    count = math.prod(min(steps(cause.failure) or 1, ENOUGH) for cause in plant.common_causes)
    crews = [rule for rule in rules if isinstance(rule, Dispatch)]
    hands = {name: crew.size for crew in crews for name in crew.ties}
    for pool in (rule for rule in rules if isinstance(rule, Pool)):
        members = [subsystems[name] for name in pool.names]
        count = min(count * _pool_states(members, hands.get(members[0].name), may_fail), ENOUGH)
    for crew in crews:
        if not crew.preemptive:
            alone = [subsystems[pool.names[0]] for pool in crew.pools if len(pool.members) == 1]
            count = min(count * _choices_in_hand(alone, crew.size, may_fail), ENOUGH)
    if not always:
        count = max(count, _ways(plant.tree, subsystems, appearances)[0])
    for member in (each for each in chained if each.name not in waiting):
        mended = plant.subsystem(member.name).crew is None
        count = min(count * _chain_states(member, always and member.name not in on_duty, mended), ENOUGH)
    for store in (rule for rule in rules if isinstance(rule, Store) and not plant.overhaul):
        users = [own for name in store.users if (own := _first_mode(subsystems[name])).spare == store.name]
        plain = [each for each in users if len(each.stages) == 1 and steps(each.stages[0].repair)]
        count = max(count, _queues([_most_jobs(each, each.name in may_fail) for each in plain], 1) if always else 1)
    return max(count, _longest_repair(plant, [_first_mode(each) for each in subsystems.values()]), 1)


def _chain_states(member: Member, may_fail: bool, mended: bool) -> int:
    """In how many ways its units can be spread over a chain's states and phases. Repairs count if none has to wait."""
    chain = member.chain
    assert chain is not None

    def onward(level: int) -> list[int]:
        targets = (each.target for each in chain.exits[level] if mended or not each.repair)
        return [target for target in targets if may_fail or chain.working[target]]

    if not (may_fail or chain.working[chain.start]):
        return 1
    return _multisets(
        sum(chain.size_of(level) if mended else 1 for level in reached(onward, chain.start)), member.units
    )


def _first_mode(subsystem: Subsystem) -> Subsystem:
    """The subsystem if it only ever failed in its first mode, which leaves it fewer states."""
    if not subsystem.modes:
        return subsystem
    mode = subsystem.failures[0]
    own = Subsystem(subsystem.name, [Stage(mode.failure, mode.repair)], inspection=mode.inspection, spare=mode.spare)
    same = ("units", "required", "standby", "start_failure", "crew")
    return replace(own, delay=mode.delay, **{key: getattr(subsystem, key) for key in same})


def _longest_repair(plant: Plant, subsystems: Sequence[Subsystem]) -> int:
    """Each phase of a repair or overhaul that can come about is a state."""
    failing = [each for each in subsystems if all(steps(stage.failure) for stage in each.stages)]
    if len(failing) < len(subsystems):
        return 1
    if plant.overhaul:
        return min(steps(plant.overhaul.duration), *(steps(case.duration) for case in plant.overhaul.by_failed), ENOUGH)
    return min(max(steps(each.stages[-1].repair) for each in failing), ENOUGH)


def _kept_up(block: Block) -> set[str]:
    """A small set of subsystems that keeps the block up, whatever the others do."""
    kept: dict[Block, set[str]] = {}
    for node in nodes_in(block):
        parts = (
            [{node}] if isinstance(node, str) else sorted((kept[part] for part in node.parts), key=len)[: node.required]
        )
        kept[node] = set().union(*parts)
    return kept[block]


def _pool_states(members: Sequence[Subsystem], hands: int | None, may_fail: set[str]) -> int:
    counts = [_conditions(member, member.name in may_fail) for member in members]
    unordered = min(math.prod(counts), ENOUGH)
    if hands is None or len(members) == 1:
        return unordered
    jobs = [_most_jobs(member, member.name in may_fail) for member in members]
    return max(unordered, _queues(jobs, hands))


def _choices_in_hand(alone: Sequence[Subsystem], hands: int, may_fail: set[str]) -> int:
    """Any subsystem with a job may have been the first to ask, and a plain one has a job in half its states or more."""
    plain = [each for each in alone if len(each.stages) == 1 and steps(each.stages[0].failure) == 1]
    return max(1, sum(_most_jobs(each, each.name in may_fail) > 0 for each in plain) // (2 * hands))


def _conditions(subsystem: Subsystem, may_fail: bool) -> int:
    """In how many ways the subsystem's units can be spread over levels and phases."""
    ways, subsystem = sum(steps(mode.failure) > 0 for mode in subsystem.modes), _first_mode(subsystem)
    lengths = list(takewhile(bool, (steps(stage.failure) for stage in subsystem.stages)))
    if not lengths or subsystem.start_failure == 1:
        return 1
    fails = len(lengths) == len(subsystem.stages)
    working = sum(lengths) + (not fails)
    most_failed = fails * (subsystem.units if may_fail else subsystem.units - subsystem.needed)
    running = subsystem.units if subsystem.standby is None else subsystem.needed
    # Repairs that start at once, and go on while the plant is up, can each be in any phase.
    alone = subsystem.crew is None and subsystem.inspection is None
    mending = max(1, ways, steps(subsystem.stages[-1].repair) * alone)
    total = 0
    for failed in range(most_failed + 1):
        total += _multisets(working, min(running, subsystem.units - failed)) * _multisets(mending, failed)
        if total >= ENOUGH:
            return ENOUGH
    return total


def _multisets(kinds: int, units: int) -> int:
    return ENOUGH if min(kinds - 1, units) > 50 else math.comb(kinds + units - 1, units)


def _most_jobs(subsystem: Subsystem, may_fail: bool) -> int:
    """How many of the subsystem's units can stand in the queue together."""
    stages = _first_mode(subsystem).stages
    if subsystem.start_failure == 1 or not steps(stages[0].failure):
        return 0
    if len(stages) > 1:
        return subsystem.units if stages[0].repair else 0
    return (subsystem.units if may_fail else subsystem.units - subsystem.needed) if stages[0].repair else 0


def _queues(jobs: Sequence[int], hands: int) -> int:
    """How many different queues there are, if each subsystem can put in so many jobs."""
    orders = [1] + [0] * LONGEST_QUEUE  # by length
    for most in jobs:
        orders = [
            sum(orders[length - own] * math.comb(length, own) for own in range(min(most, length) + 1))
            for length in range(LONGEST_QUEUE + 1)
        ]
    # The order of those in hand may be of no account.
    return min(sum(count // math.factorial(min(length, hands)) for length, count in enumerate(orders)), ENOUGH)


def _ways(block: Block, subsystems: Mapping[str, Subsystem], appearances: Mapping[Block, int]) -> tuple[int, int]:
    """In how many ways, at least, the block can be up and be down. What appears twice is held new."""
    if appearances[block] > 1:
        return 1, 0
    if isinstance(block, str):
        up = _conditions(subsystems[block], False)
        return up, _conditions(subsystems[block], True) - up
    spare = min(len(block.parts) - block.required, LONGEST_QUEUE)
    by_down = [1] + [0] * (spare + 1)  # by the number of parts that are down
    for part in block.parts:
        up, down = _ways(part, subsystems, appearances)
        by_down = [min(same * up + fewer * down, ENOUGH) for same, fewer in zip(by_down, [0, *by_down], strict=False)]
    return min(sum(by_down[:-1]), ENOUGH), by_down[-1] if spare < LONGEST_QUEUE else 0
