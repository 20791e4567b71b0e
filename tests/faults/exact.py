"""Faults for the exact side, under the rules of docs/reference/rules.md. Each names the case that catches it.

A fault goes in at a seam: the plant is misread on its way into the net, a rule's transitions are transformed, or a
function is wrapped. None depends on the text of the source.
"""

import copy
from dataclasses import replace

import numpy as np

from markovail import model as m
from markovail.analytic import importance, outages, twin
from markovail.analytic.composition import diagram
from markovail.analytic.composition.logic import Logic
from markovail.analytic.methods.regenerative import Regenerative
from markovail.analytic.statespace import blocks, chain, rules
from markovail.analytic.statespace.blocks import Blocks
from markovail.analytic.statespace.chain import Chain, build_chain
from markovail.analytic.statespace.members import Member, OwnChain
from markovail.analytic.statespace.pools import FREE, IN_HAND, QUEUED, SPARE, Pool, Unit
from markovail.analytic.statespace.rules import Dispatch, Overhaul, Shock
from markovail.analytic.statespace.space import Space
from markovail.analytic.whole_chain import WholeChain, lasting_fate
from tests.faults.seams import Seam, returning


def misread(change):
    return Seam(rules, "net_of", lambda real, plant, *given: real(change(plant), *given))


def subsystems(change):
    return misread(lambda plant: replace(plant, subsystems=[replace(s, **change(s)) for s in plant.subsystems]))


def crews(**changes):
    return misread(lambda plant: replace(plant, crews=[replace(crew, **changes) for crew in plant.crews]))


def members(change):
    return returning(Member, "of", lambda member: member._replace(**change(member)))


def as_if_members(method, **changes):
    def wrapper(real, pool, *given):
        return real(replace(pool, members=tuple(each._replace(**changes) for each in pool.members)), *given)

    return Seam(Pool, method, wrapper)


def while_down(clock, stated, instead):
    """Under one choice of `while_down`, one sort of clock has the transitions of another."""

    def transitions(real, pool, *given):
        other = replace(pool, while_down=instead) if pool.while_down == stated else pool
        yield from (move for move in real(pool, *given) if move[0].clock[-1] != clock)
        yield from (move for move in real(other, *given) if move[0].clock[-1] == clock)

    return Seam(Pool, "transitions", transitions)


def regrouped(block, old, new):
    if isinstance(block, str):
        return block
    parts = tuple(regrouped(part, old, new) for part in block.parts)
    return new(parts) if isinstance(block, old) else replace(block, parts=parts)


def structure(old, new):
    return misread(lambda plant: replace(plant, structure=regrouped(plant.tree, old, new)))


def structure_in_modules(old, new):
    return Seam(Logic, "__init__", lambda real, own, blocks, *given: real(own, regrouped(blocks, old, new), *given))


def joined(module, in_series, join):
    def joint(real, group, one, other):
        return join(one, other) if isinstance(group, m.Series) == in_series else real(group, one, other)

    return Seam(module, "joint_capacity", joint)


def with_methods(original, **methods):
    changed = copy.copy(original)
    vars(changed).update(methods)
    return changed


def only(runs, test):
    return [run for run in runs if test(run[0])]


def is_failed(pool, unit):
    return unit.level == len(pool.members[unit.member].lives)


def keeping_its_place(real, pool, runs, index):
    unit, count = runs[index]
    for label, after in real(pool, runs, index):
        fallen = [(pool._fallen(unit.member, unit.level + 1), 1), (unit, count - 1)]
        yield label, pool._tidy([*runs[:index], *fallen, *runs[index + 1 :]]) if unit.level else after


def trying_one_spare(real, pool, runs, member, label):
    spares = only([run for run in runs if run[1]], lambda unit: unit.place == SPARE)
    untried = [(unit, count - (index == 0)) for index, (unit, count) in enumerate(spares)]
    tried = only(runs, lambda unit: unit.place != SPARE) + [(unit, 1) for unit, _ in spares[:1]]
    return [(own, pool._tidy([*after, *untried])) for own, after in real(pool, tried, member, label)]


def starting_over(real, pool, *given):
    runs = real(pool, *given)
    return pool._tidy([(unit._replace(progress=0) if unit.place == QUEUED else unit, count) for unit, count in runs])


def losing_its_place(real, pool, runs, hands, frozen):
    return real(pool, runs if hands else sorted(runs, key=lambda run: run[0].place == IN_HAND), hands, frozen)


def staying_in_hand(real, pool, runs, hands, frozen):
    after = real(pool, runs, hands, frozen)
    pairs = zip(*([unit for unit, count in each for _ in range(count)] for each in (runs, after)), strict=True)
    return pool._tidy([(old if old.place == IN_HAND else new, 1) for old, new in pairs]) if frozen else after


def allowed_while_frozen(test):
    def allowed(real, pool, runs, frozen):
        return [index for index in real(pool, runs, False) if not frozen or test(pool, runs, runs[index][0])]

    return Seam(Pool, "_allowed", allowed)


def inspecting_only_while_up(real, pool, runs, down):
    return [move for move in real(pool, runs, down) if not down or move[0].clock[-1] != "inspection"]


def renewing_only_the_down(real, overhaul, own, states):
    before = states.copy()
    real(overhaul, own, states)
    for name, up in own.subsystems_up(before).items():
        states[own.seats[name][0], up] = before[own.seats[name][0], up]


def matching_a_subset(real, overhaul, own, states):
    found = real(overhaul, own, states)
    for case, names in enumerate(overhaul.cases, 1):
        found[np.all([overhaul.is_worn(own, states, name) for name in names], axis=0)] = case
    return found


def charging_as_it_begins(real, renewal, times, wanted):
    found = real(renewal, times, {*wanted, "down"})
    return {**found, "costs": found["costs"] + renewal.states.plant.overhaul.cost * found["down"] / times}


def striking_one_level(real, pool, runs, hits, mode):
    return real(with_methods(pool, _fallen=lambda member, _: pool._fallen(member, 1)), runs, hits)


def sparing_spares(real, pool, runs, hits, mode):
    struck = real(pool, only(runs, lambda unit: unit.place != SPARE), hits)
    return pool._tidy([*struck, *only(runs, lambda unit: unit.place == SPARE)])


def striking_again(real, pool, runs, hits, mode):
    new = [(Unit(FREE, unit.member, 0) if pool.names[unit.member] in hits else unit, count) for unit, count in runs]
    return real(pool, new, hits)


def striking_in_reverse(real, pool, runs, hits, mode):
    for name in reversed(pool.names):
        runs = real(pool, runs, {name} & set(hits))
    return runs


def counting_spares(real, pool, runs, *given):
    return real(pool, [(unit._replace(place=FREE), count) for unit, count in runs], *given)


def as_if_up(kind):
    def shown(real, own, block, *given):
        return real(with_methods(own, up=lambda _: True) if isinstance(block, kind) else own, block, *given)

    return Seam(Blocks, "_shown", shown)


def left_out_in_silence(rule):
    return Seam(twin, "_rules_left_out", lambda real, subsystem: real(replace(subsystem, **{rule: None})))


def one_at_time_zero(real, whole, times, wanted):
    found = real(whole, times, wanted)
    return {curve: np.where((times > 0) | (curve in ("up", "down")), found[curve], 1.0) for curve in found}


def race_moves(change):
    return returning(OwnChain, "of", lambda race: race._replace(exits=tuple(tuple(change(own)) for own in race.exits)))


def running_cost_by_capacity(real, chain):
    return real(chain) + chain.plant.economics.running_cost * (chain.capacity - 1)


def blaming_each_in_full(_, plant, max_states):
    chain = build_chain(plant, max_states=max_states, blame=True)
    downtime = lasting_fate(chain).probabilities * ~chain.up
    return {name: downtime[~up].sum() for name, up in chain.subsystems_up().items()}


def one_more_down(solved):
    padded = np.pad(solved.table, [(0, 0), (0, 0), (0, 1)])
    padded[1:] = np.roll(padded[1:], 1, axis=2)
    return solved._replace(table=padded)


# fmt: off
FAULTS = {
    "1 units": {
        "a failure skips the stages": ("papers/washing",
            Seam(Pool, "_fallen", lambda real, pool, member, _: real(pool, member, len(pool.members[member].lives)))),
        "a repair goes back to new": ("papers/washing",
            Seam(Pool, "_mended", lambda real, pool, runs, unit: real(pool, runs, unit._replace(level=1)))),
        "a reduced unit does not work": ("papers/washing",
            Seam(Pool, "up", lambda real, pool, runs: real(pool, only(runs, lambda unit: not unit.level)))),
        "every level has the first life": ("papers/leaf-spring",
            members(lambda each: {"lives": each.lives[:1] * len(each.lives)})),
        "every level has the first repair": ("papers/leaf-spring",
            members(lambda each: {"repairs": each.repairs[:1] * len(each.repairs)})),
        "clocks outlive their level": ("solve/fresh-phases",
            Seam(Pool, "_mended", lambda real, pool, runs, unit: real(pool, runs, unit)._replace(wear=unit.wear))),
        "a new level keeps its place in the queue": ("cases/crew-fifo", Seam(Pool, "_failures", keeping_its_place)),
    },
    "2 structure": {
        "one unit is always enough": ("cases/two-of-four", as_if_members("up", needed=1)),
        "parallel needs every part": ("cases/bridge", structure(m.Parallel, m.Series)),
        "at_least needs one part": ("solve/vote", structure(m.AtLeast, m.Parallel)),
        "at_least needs one part, in modules": ("solve/many-trains", structure_in_modules(m.AtLeast, m.Parallel)),
        "series needs one part, in modules": ("cases/pairs", structure_in_modules(m.Series, m.Parallel)),
        "every event while down is a stop": ("cases/bridge",
            Seam(Chain, "stop_rate", lambda _, chain: chain.rates @ (~chain.up).astype(float))),
    },
    "3 standby": {
        "hot spares do not wear": ("cases/two-of-four", as_if_members("new", hot=False)),
        "every unit starts running": ("cases/cold-spares", as_if_members("new", hot=True)),
        "warm spares wear at full speed": ("cases/standby-start", subsystems(lambda s: {"standby": s.standby and 1.0})),
        "warm is cold": ("cases/standby-start", members(lambda _: {"spare_speed": None})),
        "the freshest spare takes over": ("solve/warm-spares",
            Seam(Pool, "_rank", lambda real, pool, run: run[0] if run[0].place == SPARE else real(pool, run))),
        "starts never fail": ("cases/standby-start", members(lambda _: {"fails_to_start": None})),
        "no other is tried after a failed start": ("cases/standby-start", Seam(Pool, "_takeovers", trying_one_spare)),
        "a repaired unit never waits": ("cases/cold-spares", as_if_members("_mended", hot=True)),
        "a repaired unit always waits": ("cases/cold-spares", as_if_members("_mended", needed=0)),
    },
    "4 crews": {
        "a crew has any number of hands": ("cases/two-of-four", crews(size=99)),
        "a crew has one hand": ("solve/two-hands", crews(size=1)),
        "the latest arrival goes first": ("cases/crew-fifo", returning(Pool, "_allowed", lambda jobs: jobs[::-1])),
        "fifo goes by priority": ("cases/crew-fifo", crews(order="priority")),
        "priority goes by arrival": ("cases/crew-priority", crews(order="fifo")),
        "a stated priority is ignored": ("cases/crew-priority", subsystems(lambda _: {"priority": None})),
        "priority pre-empts": ("cases/crew-priority", crews(order="preemptive")),
        "preemptive finishes the repair in hand": ("cases/crew-preemptive", crews(order="priority")),
        "an interrupted repair starts over": ("solve/resumed-repair", Seam(Pool, "staffed", starting_over)),
        "an interrupted repair loses its place": ("solve/queue-place", Seam(Pool, "staffed", losing_its_place)),
        "a frozen repair is in hand again at the thaw": ("solve/frozen-repair", Seam(Pool, "staffed", staying_in_hand)),
        "a frozen repair holds its crew": ("cases/crew-preemptive",
            Seam(Dispatch, "settle", lambda real, crew, *given: real(replace(crew, freezes=False), *given))),
    },
    "5 while down": {
        "run stops failure clocks": ("cases/crew-fifo", while_down("failure", "run", "idle")),
        "idle lets failure clocks go on": ("cases/crew-priority", while_down("failure", "idle", "run")),
        "freeze lets failure clocks go on": ("papers/washing", while_down("failure", "freeze", "run")),
        "idle freezes repairs": ("cases/half-trains", while_down("repair", "idle", "freeze")),
        "freeze lets every repair go on": ("papers/washing", while_down("repair", "freeze", "idle")),
        "freeze repairs working units in down subsystems": ("solve/frozen-stage",
            allowed_while_frozen(lambda pool, runs, unit: not pool.up(runs)[unit.member])),
        "freeze repairs failed units in up subsystems": ("cases/crew-preemptive",
            allowed_while_frozen(lambda pool, _, unit: is_failed(pool, unit))),
        "inspections stop with the plant": ("twin/hidden", Seam(Pool, "transitions", inspecting_only_while_up)),
    },
    "6 overhaul": {
        "only the down subsystems are made new": ("papers/pulping", Seam(Overhaul, "settle", renewing_only_the_down)),
        "by_failed is ignored": ("cases/overhaul-by-failed", returning(Overhaul, "case_for", np.zeros_like)),
        "by_failed matches a subset": ("cases/overhaul-by-failed", Seam(Overhaul, "case_for", matching_a_subset)),
        "by_failed overlooks reduced units": ("solve/overhaul",
            Seam(Pool, "worn", lambda real, pool, runs: real(pool, only(runs, lambda unit: is_failed(pool, unit))))),
        "a fixed overhaul is exponential": ("cases/fixed-overhaul",
            returning(chain, "chain_plant", lambda found: (found[0], ()))),
        "an overhaul is free": ("solve/overhaul-cost",
            misread(lambda plant: replace(plant, overhaul=replace(plant.overhaul, cost=0)))),
        "its cost is charged as it begins": ("solve/fixed-overhaul-cost",
            Seam(Regenerative, "history", charging_as_it_begins)),
    },
    "7 common causes": {
        "a shock does nothing": ("cases/standby-start", Seam(Pool, "struck", lambda _, pool, runs, **__: runs)),
        "its clock goes on while the plant idles": ("solve/idle-shock",
            returning(Shock, "of", lambda shock: replace(shock, while_down=True))),
        "it hits all that share a crew": ("solve/shock-queue",
            Seam(Pool, "struck", lambda real, pool, runs, **_: real(pool, runs, pool.names))),
        "it takes a unit down one level": ("solve/idle-shock", Seam(Pool, "struck", striking_one_level)),
        "it spares waiting units": ("cases/standby-start", Seam(Pool, "struck", sparing_spares)),
        "it fails failed units again": ("solve/shock-queue", Seam(Pool, "struck", striking_again)),
        "its victims queue in reverse": ("solve/shock-queue", Seam(Pool, "struck", striking_in_reverse)),
    },
    "8 capacity": {
        "a stated capacity is ignored": ("cases/half-trains", subsystems(lambda _: {"capacity": None})),
        "the default capacity is 1": ("solve/halves", subsystems(lambda s: {"capacity": s.capacity or 1.0})),
        "the capacity of a stage is ignored": ("cases/half-trains",
            subsystems(lambda s: {"stages": [replace(stage, capacity=1.0) for stage in s.stages]})),
        "waiting units give capacity": ("solve/warm-spares", Seam(Pool, "capacity", counting_spares)),
        "a down subsystem gives capacity": ("solve/vote", as_if_up(str)),
        "capacity can pass 1": ("cases/bridge", Seam(blocks, "at_most_full", lambda _, capacity: capacity)),
        "series gives the product": ("cases/half-trains", joined(blocks, True, np.multiply)),
        "series gives the product, in modules": ("solve/many-trains", joined(diagram, True, np.multiply)),
        "parallel gives the greatest": ("solve/vote", joined(blocks, False, np.maximum)),
        "parallel gives the greatest, in modules": ("solve/many-trains", joined(diagram, False, np.maximum)),
        "a down group gives capacity": ("solve/vote", as_if_up(m.Group)),
        "an overhaul gives capacity": ("papers/pulping",
            Seam(Space, "capacity", lambda real, own, *given: real(with_methods(own, _halting=[]), *given))),
    },
    "9 maintenance": {"it is left out in silence": ("twin/maintained", left_out_in_silence("maintenance"))},
    "10 inspection": {
        "failures are seen at once": ("twin/hidden", members(lambda each: {"inspections": (None,) * len(each.lives)})),
        "a failure is found a whole period later": ("twin/hidden",
            subsystems(lambda s: {"inspection": s.inspection and m.Inspection(2 * s.inspection.every)})),
        "the repair after a repair waits for an inspection": ("twin/hidden",
            Seam(Pool, "_mended", lambda _, pool, runs, unit: pool._fallen(unit.member, unit.level - 1))),
    },
    "11 imperfect repair": {"it is left out in silence": ("twin/ageing", left_out_in_silence("imperfect_repair"))},
    "12 ties": {
        "a mean over no time is not the value at 0": ("solve/warm-spares",
            Seam(WholeChain, "history", one_at_time_zero)),
    },
    "bare chains": {
        "a repeated transition counts once": ("cases/two-fates",
            race_moves(lambda moves: {move.target: move for move in moves}.values())),
        "the first step of a law wins the race": ("solve/starts-down",
            race_moves(lambda moves: [move._replace(clock=move.clock._replace(phases=1)) for move in moves])),
        "starting down leaves reliability at 1": ("solve/starts-down",
            Seam(WholeChain, "survival",
                lambda real, own, at: real(own, at) if own.chain.up[0] else (1 + 0 * at, 0 * at, 0))),
        "starting down has no mttf": ("solve/starts-down", returning(WholeChain, "mttf", lambda mttf: mttf or None)),
    },
    "money and blame": {
        "the running cost goes by capacity": ("papers/pulping", Seam(Chain, "cost_rate", running_cost_by_capacity)),
        "repairs are free": ("cases/half-trains", subsystems(lambda _: {"repair_cost": 0})),
        "downtime is not split": ("solve/shock-queue", Seam(importance, "_blame_by_state", blaming_each_in_full)),
        "downtime is split with one more, in modules": ("solve/blame",
            returning(importance, "_solved", one_more_down)),
        "an overhaul forgets what was down": ("solve/overhaul",
            Seam(outages, "build_chain", lambda real, plant, **_: real(plant))),
    },
}
# fmt: on
