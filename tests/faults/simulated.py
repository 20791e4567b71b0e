"""Faults for the simulated side. Each names the case that catches it, then its seams.

Either the SimPy engine misreads the plant, or one of its methods is wrapped. None depends on the text of the source.
"""

import copy
import math
from dataclasses import replace

from markovail import model as m
from markovail.simulation import task
from markovail.simulation.simpy_engine import plant as plant_rules
from markovail.simulation.simpy_engine import streams, structure
from markovail.simulation.simpy_engine.calendar import RunningDemand, RunningShutdown
from markovail.simulation.simpy_engine.chain import ChainUnit, FixedUnit
from markovail.simulation.simpy_engine.clock import Clock
from markovail.simulation.simpy_engine.line import Line
from markovail.simulation.simpy_engine.meter import Meter
from markovail.simulation.simpy_engine.plant import RunningPlant
from markovail.simulation.simpy_engine.resources import RunningCrew, Store
from markovail.simulation.simpy_engine.simulator import Replication, SimpySimulator
from markovail.simulation.simpy_engine.state import Gauge, PlantState
from markovail.simulation.simpy_engine.structure import RunningHoldUp, RunningStructure
from markovail.simulation.simpy_engine.unit import RunningSubsystem, Unit
from tests.faults.seams import Seam, after, before, instead, returning, skipped, within


def assign(target, **values):
    for name, value in values.items():
        setattr(target, name, value)


def altered(original, **values):
    changed = copy.copy(original)
    assign(changed, **values)
    return changed


def misread(change):
    """The engine plays a changed plant. The estimators still see the right one."""

    def set_up(real, own, plant):
        real(own, replace(plant, **change(plant)))
        own.plant, own.kinds = plant, task.kind_positions(plant)

    return Seam(SimpySimulator, "__init__", set_up)


def subsystems(change):
    return misread(lambda plant: {"subsystems": [replace(s, **change(s)) for s in plant.subsystems]})


def stages(change):
    return subsystems(lambda s: {"stages": [replace(stage, **change(s)) for stage in s.stages]})


def modes(change):
    return subsystems(lambda s: {"modes": [replace(mode, **change(s)) for mode in s.modes]})


def spares(**changes):
    return misread(lambda plant: {"spares": [replace(spare, **changes) for spare in plant.spares]})


def option(name, **changes):
    return subsystems(lambda s: {name: getattr(s, name) and replace(getattr(s, name), **changes)})


def crews(change):
    return misread(lambda plant: {"crews": [replace(crew, **change(crew)) for crew in plant.crews]})


def order(stated, taken):
    return crews(lambda crew: {"order": taken if crew.order == stated else crew.order})


def while_down(stated, taken):
    return misread(lambda plant: {"while_down": taken if plant.while_down == stated else plant.while_down})


def places(change):
    return returning(plant_rules, "place_in_queue", lambda place: place._replace(**change(place)))


def combining(in_series, ups=list, capacities=list):
    """Blocks in series, or else the others, misread what their parts give."""

    def combine(real, block, *parts):
        wrong = isinstance(block, m.Series) == in_series
        return real(block, ups(parts[0]), capacities(parts[1])) if wrong else real(block, *parts)

    return Seam(structure, "combine", combine)


def frozen_only_if(test):
    return Seam(RunningPlant, "is_frozen", lambda real, own, unit: real(own, unit) and test(unit))


def victims_only_if(test):
    return returning(RunningPlant, "victims", lambda units: [unit for unit in units if test(unit)])


def is_shock(clock):
    return clock.kind == task.SHOCK


def charge(own, cost):
    own.state.cost += cost


def forgetting_survival(kind):
    def rest_of_life(real, law, age, survival):
        return real(law, 0.0, survival) - age if isinstance(law, kind) else real(law, age, survival)

    return Seam(streams, "rest_of_life", rest_of_life)


def failures_ranked(rank):
    def precedence(real, clock):
        return (rank, clock.position) if clock.kind == task.FAILURE else real(clock)

    return Seam(Clock, "precedence", precedence)


def after_each_turn(action):
    def take_turn(real, replication, clock):
        yield from real(replication, clock)
        action(replication)

    return Seam(Replication, "take_turn", take_turn)


def losing_more(amount):
    def add(real, meter, time):
        reading = real(meter, time)
        reading[task.LOSS] += amount(meter.state.plant.economics or m.Economics(), reading)
        return reading

    return Seam(Meter, "reading_at", add)


def keeping_its_ticket(real, unit, *given):
    ticket = unit.ticket
    real(unit, *given)
    if unit.level > 1:
        unit.ticket = ticket


def counting_a_stop_while_down(meter):
    meter.stops += not (meter.up or meter.state.up)


def only_the_first_wear(real, unit):
    return real(unit) * (unit.subsystem.standby is not None or unit in unit.group.units[: unit.subsystem.needed])


def to_the_front(group, unit):
    group.waiting.sort(key=lambda each: each is not unit)


def giving_up_after_a_failed_start(group):
    while group.waiting and group.running < group.subsystem.needed:
        group.try_to_start(unit := group.waiting[0])
        if unit.level:
            break


def running_once_repaired(group, unit):
    if group.state.timeline.now and unit in group.waiting:
        group.waiting.remove(unit)


def waiting_once_repaired(group, unit):
    if group.state.timeline.now and group.subsystem.standby is not None and unit not in group.waiting:
        group.waiting.append(unit)


def one_without_a_crew(real, plant, allowed):
    later = [unit for unit in allowed if unit.subsystem.crew is None][1:]
    return real(plant, allowed) - set(later)


def starting_over(plant):
    for unit in plant.units:
        unit.job.counted *= unit.job.is_running


def losing_its_place(real, plant):
    in_hand = [unit for unit in plant.units if unit.job.is_running]
    real(plant)
    for unit in in_hand:
        if not unit.job.is_running:
            unit.ticket = plant.state.next_ticket()


def in_hand_once_begun(real, crew, unit):
    place = real(crew, unit)
    return place._replace(can_wait=False) if unit.job.counted and crew.order != "preemptive" else place


def holding_the_crew(real, plant, allowed):
    return real(plant, [unit for unit in plant.units if unit.job.is_set]) & set(allowed)


def staying_reduced(real, unit):
    return unit.start_life() if 0 < unit.level < unit.group.last_level else real(unit)


def matching_a_subset(real, overhaul, damaged):
    listed = (set(case.subsystems) for case in overhaul.by_failed)
    return real(overhaul, next((names for names in listed if names <= damaged), damaged))


def giving_while_down(real, block, ups, capacities):
    return real(block, ups, capacities)[0], real(block, [True] * len(ups), capacities)[1]


def ageing_by_the_calendar(real, clock, length, speed=1.0):
    real(clock, length, 1.0 if clock.kind == task.MAINTENANCE else speed)


def maintaining_with_no_crew(real, plant, allowed):
    maintained = {unit for unit in allowed if unit.job.kind == task.MAINTAINED}
    return real(plant, [unit for unit in allowed if unit not in maintained]) | maintained


def as_old_as_it_went(unit):
    assign(unit, age=0.0, virtual_ages=[unit.virtual_ages[0] + unit.lives[0].elapsed()])
    unit.drop_lives()
    unit.start_life()


def keeping_its_age(real, unit):
    age = unit.age
    real(unit)
    unit.age = age


def finding_at_the_same_instant(real, unit, inspection):
    return real(altered(unit, state=altered(unit.state, window=-unit.state.window)), inspection)


def counting_hidden_failures(real, group):
    return real(altered(group, working=group.working + sum(unit.inspection.is_set for unit in group.units)))


def awaiting_an_inspection(unit):
    if unit.level:
        unit.inspection.start(unit.time_to_inspection(unit.subsystem.inspection))


def judging(replication):
    replication.plant.settle()
    replication.meter.follow()


def reading_before_the_events(real, meter, time):
    real(meter, math.nextafter(time * (1 + meter.state.window), math.inf))


def one_move_to_each_target(plant):
    moves = {(move.source, move.target): move for move in plant.chain.transitions}
    return {"chain": replace(plant.chain, transitions=list(moves.values()))}


def blaming_while_up(real, plant, name):
    return real(altered(plant, state=altered(plant.state, up=False)), name)


def reading_no_shortfall(real, replication, span, amounts):
    amounts[task.SHORT] = 0.0
    real(replication, span, amounts)


def running_on_through_the_repair(clock):
    clock.has_turn = False


def renewing_the_first_mode(unit):
    unit.age = 0.0
    unit.lives[0].drop()
    unit.start_life()


def queueing_its_orders(store):
    store.orders[-1].start(
        store.orders[-1].length + max(0, *(each.due - each.timeline.now for each in store.orders[:-1]), 0)
    )


def cancelling_the_orders(plant, _):
    for store in plant.stores.values():
        while store.orders:
            store.orders.pop().drop()


def keeping_the_queue_for_parts(real, plant, overhaul):
    queues = {store: list(store.waiting) for store in plant.stores.values()}
    real(plant, overhaul)
    for store, queue in queues.items():
        store.waiting = queue


def giving_up_out_of_hours(plant):
    for unit in plant.units:
        unit.in_hand &= plant.is_within_hours(unit)


def keeping_the_heaviest_load(real, group):
    if group.load == 1:
        real(group)


def shutdowns(**changes):
    return misread(lambda plant: {"shutdowns": [replace(each, **changes) for each in plant.shutdowns]})


def top_block(**changes):
    return misread(lambda plant: {"structure": replace(plant.structure, **changes)})


def missing_a_step_up(real, demand, capacity):
    real(demand, capacity)
    if capacity >= demand.look_up()[0]:
        demand.clock.drop()


def forgetting_the_shutdown(real, plant, position):
    return 1.0 if plant.subsystems[position].shut_by is not None else real(plant, position)


def resting_under_repair(plant):
    for unit in plant.units:
        unit.life.set_speed(float(not unit.job.is_set))


def going_by_the_first_unit(real, unit):
    return real(unit) if unit is unit.group.units[0] else not unit.group.units[0].works


def cutting_off_each_section(real, line, capacities, demand):
    return real(line, [min(each, 1.0) for each in capacities], demand)


# fmt: off
FAULTS = {
    "1 units": {
        "a failure skips the stages": ("simulate/levels",
            Seam(Unit, "fail", lambda real, unit, kind, _: real(unit, kind, unit.group.last_level - 1))),
        "a repair goes back to new": ("simulate/levels",
            before(Unit, "reduce_age", lambda unit: assign(unit, level=0))),
        "a reduced unit does not work": ("simulate/frozen-stage",
            before(Unit, "fail", lambda unit, *_: unit.works and unit.stop_working())),
        "every level has the first life": ("simulate/frozen-stage", stages(lambda s: {"failure": s.stages[0].failure})),
        "every level has the first repair": ("simulate/levels", stages(lambda s: {"repair": s.stages[0].repair})),
        "no repair follows a repair": ("simulate/levels",
            within(Unit, "finish_repair", skipped(Unit, "ask_for_repair"))),
        "clocks outlive their level": ("simulate/dropped-repair", within(Unit, "fail", skipped(Unit, "drop_clocks"))),
        "a new level keeps its place in the queue": ("simulate/levels", Seam(Unit, "ask_for_job", keeping_its_ticket)),
        "units start used": ("cases/interrupted-repair",
            within(Unit, "make_new", before(Unit, "start_life", lambda unit: assign(unit, virtual_ages=[1.0])))),
    },
    "2 structure": {
        "one unit is always enough": ("simulate/frozen-stage",
            instead(RunningSubsystem, "up", lambda group: group.working >= 1)),
        "every unit is needed": ("simulate/failed-starts",
            instead(RunningSubsystem, "up", lambda group: group.working == len(group.units))),
        "parallel needs every part": ("simulate/demand",
            combining(in_series=False, ups=lambda ups: [all(ups)] * len(ups))),
        "at_least needs one part": ("simulate/vote", combining(in_series=False, ups=lambda ups: [any(ups)] * len(ups))),
        "every event while down is a stop": ("simulate/levels", before(Meter, "follow", counting_a_stop_while_down)),
    },
    "3 standby": {
        "hot spares do not wear": ("simulate/put-off", Seam(Unit, "speed", only_the_first_wear)),
        "waiting units wear at full speed": ("simulate/warm-spares",
            instead(Unit, "speed", lambda unit: unit.state.failure_speed)),
        "warm is cold": ("simulate/warm-spares",
            Seam(Unit, "speed", lambda real, unit: real(unit) * (unit not in unit.group.waiting))),
        "a unit that takes over wears as if waiting": ("simulate/maintained-spare",
            within(RunningSubsystem, "take_over", skipped(Unit, "pace"))),
        "the latest to wait takes over": ("simulate/warm-spares", after(RunningSubsystem, "admit", to_the_front)),
        "nothing takes over for maintenance": ("simulate/maintained-spare",
            within(Unit, "go_for_maintenance", skipped(RunningSubsystem, "take_over"))),
        "starts never fail": ("simulate/failed-starts", subsystems(lambda _: {"start_failure": 0.0})),
        "no other is tried after a failed start": ("simulate/failed-starts",
            instead(RunningSubsystem, "take_over", giving_up_after_a_failed_start)),
        "a failed start joins no queue": ("simulate/failed-starts",
            within(RunningSubsystem, "try_to_start", skipped(Unit, "ask_for_repair"))),
        "a repaired unit never waits": ("simulate/warm-spares",
            after(RunningSubsystem, "admit", running_once_repaired)),
        "a repaired unit may fail to start": ("simulate/failed-starts",
            after(RunningSubsystem, "admit", waiting_once_repaired),
            after(Unit, "come_back", lambda unit: unit.group.take_over())),
    },
    "4 crews": {
        "repairs with no crew go one at a time": ("simulate/demand-met",
            Seam(RunningPlant, "choose_jobs", one_without_a_crew)),
        "a crew has any number of hands": ("simulate/queue-fifo", crews(lambda _: {"size": 1000})),
        "a crew has one hand": ("simulate/queue-fifo", crews(lambda _: {"size": 1})),
        "the latest arrival goes first": ("simulate/queue-fifo", places(lambda place: {"ticket": -place.ticket})),
        "fifo goes by priority": ("simulate/queue-fifo", order("fifo", "priority")),
        "priority goes by arrival": ("simulate/queue-priority", order("priority", "fifo")),
        "the higher number goes first": ("simulate/queue-place", places(lambda place: {"priority": -place.priority})),
        "a stated priority is ignored": ("simulate/queue-priority", subsystems(lambda _: {"priority": None})),
        "priority pre-empts": ("simulate/queue-priority", order("priority", "preemptive")),
        "preemptive finishes the repair in hand": ("simulate/queue-place", order("preemptive", "priority")),
        "an interrupted repair starts over": ("cases/interrupted-repair",
            after(RunningPlant, "assign_jobs", starting_over)),
        "an interrupted repair loses its place": ("simulate/queue-place",
            Seam(RunningPlant, "assign_jobs", losing_its_place)),
        "a frozen repair is in hand again at the thaw": ("simulate/frozen-repair",
            Seam(plant_rules, "place_in_queue", in_hand_once_begun)),
        "a frozen repair holds its crew": ("simulate/frozen-repair",
            Seam(RunningPlant, "choose_jobs", holding_the_crew)),
    },
    "5 while down": {
        "run stops failure clocks": ("cases/interrupted-repair", while_down("run", "idle")),
        "idle lets failure clocks go on": ("cases/fixed-clocks", while_down("idle", "run")),
        "freeze lets failure clocks go on": ("simulate/freeze",
            Seam(PlantState, "failure_speed", lambda real, own: max(real(own), own.plant.while_down == "freeze"))),
        "idle freezes repairs": ("simulate/idle", while_down("idle", "freeze")),
        "freeze lets every repair go on": ("simulate/freeze", while_down("freeze", "idle")),
        "freeze repairs working units in down subsystems": ("simulate/frozen-stage",
            frozen_only_if(lambda unit: unit.group.up)),
        "freeze repairs failed units in up subsystems": ("simulate/freeze", frozen_only_if(lambda unit: unit.works)),
        "freeze lets maintenance go on": ("simulate/freeze",
            frozen_only_if(lambda unit: unit.job.kind != task.MAINTAINED)),
        "a stopped clock starts over": ("cases/fixed-clocks",
            within(Clock, "set_speed", instead(Clock, "elapsed", lambda _: 0.0))),
        "inspections stop with the plant": ("simulate/inspections",
            after(Unit, "pace", lambda unit: unit.inspection.set_speed(unit.speed))),
    },
    "6 overhaul": {
        "there is no overhaul": ("simulate/overhaul", skipped(RunningPlant, "begin_overhaul")),
        "maintenance starts no overhaul": ("simulate/overhaul-after-maintenance",
            skipped(RunningPlant, "begin_overhaul", when=lambda plant: not plant.damaged)),
        "the clocks of units go on": ("simulate/overhaul",
            within(RunningPlant, "begin_overhaul", skipped(Unit, "drop_clocks"))),
        "the clocks of shocks go on": ("simulate/overhaul",
            within(RunningPlant, "begin_overhaul", skipped(Clock, "drop", when=is_shock))),
        "reduced units stay reduced": ("simulate/overhaul",
            within(RunningPlant, "make_new", Seam(Unit, "make_new", staying_reduced))),
        "by_failed is ignored": ("simulate/overhaul",
            instead(plant_rules, "overhaul_case", lambda overhaul, _: (0, overhaul.duration))),
        "by_failed matches a subset": ("simulate/overhaul", Seam(plant_rules, "overhaul_case", matching_a_subset)),
        "by_failed overlooks reduced units": ("simulate/overhaul",
            instead(RunningPlant, "damaged", lambda own: {u.subsystem.name for u in own.units if not u.works})),
        "its cost is charged as it begins": ("simulate/overhaul",
            after(RunningPlant, "begin_overhaul", lambda own, overhaul: charge(own, overhaul.cost)),
            after(RunningPlant, "finish_overhaul", lambda own: charge(own, -own.plant.overhaul.cost))),
    },
    "7 common causes": {
        "a shock does nothing": ("simulate/shocks", victims_only_if(lambda _: False)),
        "a shock does not recur": ("simulate/shocks",
            within(RunningPlant, "strike", skipped(RunningPlant, "start_shock"))),
        "its clock goes on while the plant idles": ("simulate/idle", skipped(Clock, "set_speed", when=is_shock)),
        "it hits every subsystem": ("simulate/shocks",
            instead(RunningPlant, "victims", lambda own, _: [u for u in own.units if u.level < u.group.last_level])),
        "it takes a unit down one level": ("simulate/shocks",
            within(RunningPlant, "strike", Seam(Unit, "fail", lambda real, u, kind, _: real(u, kind, u.level)))),
        "it spares waiting units": ("simulate/shocks", victims_only_if(lambda unit: unit not in unit.group.waiting)),
        "it spares units in maintenance": ("simulate/shock-at-rest", victims_only_if(lambda unit: unit.works)),
        "it fails failed units again": ("simulate/shock-at-rest",
            instead(RunningPlant, "victims", lambda own, by: [u for u in own.units if u.subsystem.name in by.hits])),
        "its victims queue in reverse": ("simulate/shocks", returning(RunningPlant, "victims", reversed)),
    },
    "8 capacity": {
        "a stated capacity is ignored": ("simulate/demand", subsystems(lambda _: {"capacity": None})),
        "the default capacity is 1": ("simulate/frozen-stage", subsystems(lambda s: {"capacity": s.capacity or 1.0})),
        "the capacity of a stage is ignored": ("simulate/levels", stages(lambda _: {"capacity": 1.0})),
        "waiting units give capacity": ("simulate/warm-spares",
            Seam(RunningSubsystem, "capacity", lambda real, group: real(altered(group, waiting=[])))),
        "a down subsystem gives capacity": ("simulate/vote",
            Seam(RunningSubsystem, "capacity", lambda real, group: real(altered(group, working=len(group.units))))),
        "capacity can pass 1": ("simulate/shifts", instead(structure, "capped", lambda capacity: capacity),
            instead(plant_rules, "lack", lambda wanted, capacity: wanted - capacity)),
        "series gives the mean": ("simulate/demand",
            combining(in_series=True, capacities=lambda parts: [sum(parts) / len(parts)])),
        "parallel gives the greatest": ("simulate/shock-at-rest",
            combining(in_series=False, capacities=lambda parts: [max(parts)])),
        "a down group gives capacity": ("simulate/vote", Seam(structure, "combine", giving_while_down)),
        "a bare chain gives 1 when down": ("simulate/graded-chain",
            after(RunningPlant, "settle", lambda plant: assign(plant.state, shortfall=0.0))),
    },
    "9 maintenance": {
        "there is no maintenance": ("simulate/maintenance-age", subsystems(lambda _: {"maintenance": None})),
        "age goes by the calendar": ("simulate/maintained-spare",
            Seam(Clock, "start", ageing_by_the_calendar),
            skipped(Clock, "set_speed", when=lambda clock: clock.kind == task.MAINTENANCE)),
        "a unit in maintenance works": ("simulate/maintained-spare",
            within(Unit, "go_for_maintenance", instead(Unit, "stop_working", lambda u: assign(u, overdue=False)))),
        "maintenance needs no crew": ("simulate/maintenance-crew",
            Seam(RunningPlant, "choose_jobs", maintaining_with_no_crew)),
        "a unit comes back as old as it went": ("simulate/put-off",
            within(Unit, "finish_maintenance", instead(Unit, "make_new", as_old_as_it_went))),
        "maintenance is free": ("simulate/put-off", option("maintenance", cost=0.0)),
        "maintenance costs a repair too": ("simulate/put-off",
            after(Unit, "finish_maintenance", lambda unit: charge(unit, unit.subsystem.repair_cost))),
        "it is never put off": ("simulate/put-off", instead(RunningSubsystem, "can_spare_a_unit", lambda _: True)),
        "it is put off with no unit to spare": ("simulate/maintenance-age",
            instead(RunningSubsystem, "can_spare_a_unit", lambda group: group.working != group.subsystem.needed)),
        "once put off it is forgotten": ("simulate/put-off", skipped(Unit, "put_off_maintenance")),
        "a unit that is put off cannot fail": ("simulate/put-off",
            after(Unit, "put_off_maintenance", lambda unit: unit.drop_lives())),
        "an imperfect repair resets the age": ("simulate/maintenance-age",
            after(Unit, "reduce_age", lambda unit: assign(unit, age=0.0))),
        "a perfect repair keeps the age": ("simulate/maintenance-age", Seam(Unit, "reduce_age", keeping_its_age)),
    },
    "10 inspection": {
        "failures are seen at once": ("simulate/inspections", instead(Unit, "time_to_inspection", lambda *_: 0.0)),
        "a failure is found a whole period later": ("simulate/inspections",
            instead(Unit, "time_to_inspection", lambda _, inspection: inspection.every)),
        "first is ignored": ("simulate/inspections",
            subsystems(lambda s: {"inspection": s.inspection and m.Inspection(s.inspection.every)})),
        "an inspection at the same instant finds the failure": ("simulate/inspections",
            Seam(Unit, "time_to_inspection", finding_at_the_same_instant)),
        "a unit works while its failure is hidden": ("simulate/inspections",
            Seam(RunningSubsystem, "up", counting_hidden_failures)),
        "the repair after a repair waits for an inspection": ("simulate/inspections",
            within(Unit, "finish_repair", instead(Unit, "ask_for_repair", awaiting_an_inspection))),
    },
    "11 imperfect repair": {
        "every repair is perfect": ("simulate/virtual-ages", subsystems(lambda _: {"imperfect_repair": None})),
        "type 1 is type 2": ("simulate/virtual-ages", option("imperfect_repair", kijima=2)),
        "type 2 is type 1": ("simulate/virtual-ages", option("imperfect_repair", kijima=1)),
        "q is taken as 1": ("simulate/virtual-ages", option("imperfect_repair", q=1.0)),
        "a unit that is worn through has no life": ("simulate/virtual-ages",
            instead(streams, "is_worn_through", lambda *_: False)),
        "a Weibull life forgets that it has survived": ("simulate/old-weibull", forgetting_survival(m.Weibull)),
        "a lognormal life forgets that it has survived": ("simulate/old-lognormal", forgetting_survival(m.Lognormal)),
        "a gamma life forgets that it has survived": ("simulate/old-gamma", forgetting_survival(m.Gamma)),
        "a uniform life forgets that it has survived": ("simulate/old-uniform", forgetting_survival(m.Uniform)),
        "an empirical life forgets that it has survived": ("simulate/old-empirical", forgetting_survival(m.Empirical)),
    },
    "12 ties": {
        "failures come before repairs": ("simulate/ties", failures_ranked(-1)),
        "failures come last": ("simulate/ties", failures_ranked(5)),
        "file order is reversed": ("simulate/tied-queues",
            returning(Clock, "precedence", lambda place: (place[0], -place[1]))),
        "the plant is judged after each clock": ("simulate/ties", after_each_turn(judging)),
        "crews are assigned after each clock": ("simulate/tied-queues",
            after_each_turn(lambda replication: replication.plant.assign_jobs())),
        "a repair of length 0 is no stop": ("simulate/ties",
            after(Unit, "ask_for_job", lambda unit, *_: unit.job.length or unit.come_back())),
        "only equal times tie": ("simulate/rounding",
            after(SimpySimulator, "__init__", lambda own, _: assign(own, window=0.0))),
        "a measure misses the events at its time": ("cases/fixed-clocks",
            Seam(Meter, "read_before", reading_before_the_events)),
        "a mean over no time is 1": ("simulate/warm-spares",
            Seam(Replication, "add", reading_no_shortfall)),
    },
    "13 modes": {
        "only the first mode fails": ("simulate/modes", subsystems(lambda s: {"modes": s.modes[:1]})),
        "a repair renews every mode": ("simulate/modes", after(Unit, "reduce_age", Unit.drop_lives)),
        "other modes run on through a repair": ("simulate/modes",
            instead(Clock, "hold", running_on_through_the_repair)),
        "every mode has the first repair": ("simulate/modes", modes(lambda s: {"repair": s.modes[0].repair})),
        "one inspection hides every mode": ("simulate/modes",
            modes(lambda s: {"inspection": s.modes[-1].inspection})),
        "every mode has the subsystem's cost": ("simulate/modes", modes(lambda _: {"repair_cost": None})),
        "a shock takes the first mode": ("simulate/struck-modes",
            misread(lambda plant: {"common_causes": [replace(each, mode=None) for each in plant.common_causes]})),
        "a failed start takes the first mode": ("simulate/struck-modes",
            subsystems(lambda _: {"start_failure_mode": None})),
        "a repair resets the age": ("simulate/maintained-modes",
            after(Unit, "reduce_age", lambda unit: assign(unit, age=0.0))),
        "maintenance renews one mode": ("simulate/maintained-modes",
            within(Unit, "finish_maintenance", instead(Unit, "make_new", renewing_the_first_mode))),
        "the last mode wins a tie": ("simulate/tied-modes",
            returning(Clock, "precedence", lambda place: (*place[:2], -place[2]))),
    },
    "14 spares": {
        "parts never run out": ("simulate/spares", spares(stock=100)),
        "the store starts empty": ("simulate/spares", spares(stock=0)),
        "orders wait for each other": ("simulate/spares", after(Store, "order", queueing_its_orders)),
        "nothing is ordered for a unit that waits": ("simulate/spares",
            skipped(Store, "order", when=lambda store: not store.in_stock)),
        "the latest to wait gets the part": ("simulate/spares",
            before(Store, "take_delivery", lambda store, _: store.waiting.reverse())),
        "a part is charged as it comes": ("simulate/spares",
            after(Store, "order", lambda store: charge(store, -store.spare.cost)),
            after(Store, "take_delivery", lambda store, _: charge(store, store.spare.cost))),
        "a surplus is not used up": ("simulate/overhauled-spares", instead(Store, "is_short", lambda _: True)),
        "an overhaul cancels the orders": ("simulate/overhauled-spares",
            after(RunningPlant, "begin_overhaul", cancelling_the_orders)),
        "units wait on through an overhaul": ("simulate/overhauled-spares",
            Seam(RunningPlant, "begin_overhaul", keeping_the_queue_for_parts)),
        "it is a stockout only while a unit waits": ("simulate/stockout",
            instead(RunningPlant, "gauge", lambda own, _: Gauge(bool(own.stores["seals"].waiting)))),
    },
    "15 delay": {
        "there is no delay": ("simulate/frozen-delay", subsystems(lambda _: {"delay": None})),
        "freeze lets a delay go on": ("simulate/frozen-delay", frozen_only_if(lambda unit: not unit.delay.is_set)),
        "the crew is at work during the delay": ("simulate/crew-measures",
            subsystems(lambda s: {"delay": None, "stages": [replace(s.stages[0], repair=m.Fixed(4))]})),
    },
    "16 hours": {
        "a crew works all hours": ("simulate/shifts", crews(lambda _: {"hours": None})),
        "a crew works outside its windows": ("simulate/shifts",
            returning(RunningCrew, "look_up", lambda found: (not found[0], found[1]))),
        "a job is taken in hand out of hours": ("simulate/shifts",
            within(RunningPlant, "choose_jobs", instead(RunningPlant, "is_within_hours", lambda *_: True))),
        "a job is given up as the window closes": ("simulate/shifts",
            after(RunningPlant, "assign_jobs", giving_up_out_of_hours)),
    },
    "17 load sharing": {
        "the load is not shared": ("simulate/shared-load", subsystems(lambda _: {"load_sharing": 0.0})),
        "the power is 1": ("simulate/shared-load", subsystems(lambda _: {"load_sharing": 1.0})),
        "the load stays after a repair": ("simulate/shared-load",
            Seam(RunningSubsystem, "share_load", keeping_the_heaviest_load)),
    },
    "18 demand": {
        "capacities are shares": ("simulate/demand", misread(lambda _: {"demand": None})),
        "the default capacity is 1": ("simulate/demand", subsystems(lambda s: {"capacity": s.capacity or 1.0})),
        "an up state always meets demand": ("simulate/graded-chain",
            misread(lambda plant: {"chain": replace(plant.chain, capacity=())})),
    },
    "20 demand met": {
        "only the structure counts": ("simulate/demand-met", misread(lambda _: {"up_when": "structure"})),
        "a plant that is short stops running": ("simulate/demand-met",
            after(RunningPlant, "deliver", lambda own: assign(own.state, runs=own.state.up))),
        "just meeting it is not enough": ("simulate/demand-met",
            after(RunningPlant, "deliver",
                lambda own: assign(own.state, up=own.state.capacity > min(own.state.demand, 0.99)))),
    },
    "21 varying demand": {
        "the peak is always asked": ("simulate/demand-met", misread(lambda _: {"profile": None})),
        "the steps do not repeat": ("simulate/demand-met",
            misread(lambda plant: {"profile": replace(plant.profile, every=1000)})),
        "a step up is no stop": ("simulate/demand-met", Seam(RunningDemand, "await_step", missing_a_step_up)),
    },
    "22 shutdowns": {
        "first is ignored": ("simulate/shutdowns", shutdowns(first=None)),
        "failure clocks go on": ("simulate/shutdowns", Seam(RunningPlant, "pace_of", forgetting_the_shutdown)),
        "repairs stand still": ("simulate/shutdowns",
            instead(RunningPlant, "is_frozen", lambda _, unit: unit.group.shut_by is not None)),
        "a planned stop is a failure": ("simulate/shutdowns",
            after(RunningShutdown, "begin", lambda own: assign(own.state, planned_at=-1.0))),
        "its cost is charged as it begins": ("simulate/shutdowns",
            after(RunningShutdown, "begin", lambda own: charge(own, own.shutdown.cost)),
            after(RunningShutdown, "end", lambda own: charge(own, -own.shutdown.cost))),
        "it always renews": ("simulate/shutdowns", shutdowns(renews=True)),
        "it never renews": ("simulate/turnaround", shutdowns(renews=False)),
        "a repair outlives the renewal": ("simulate/turnaround",
            within(RunningPlant, "renew", skipped(Unit, "drop_clocks")),
            within(Unit, "fail", instead(Unit, "drop_clocks", Unit.drop_lives)),
            skipped(Unit, "ask_for_job", when=lambda unit: unit.job.is_set)),
        "it stops everything": ("simulate/turnaround", shutdowns(stops=())),
        "a shock's clock goes on": ("simulate/turnaround", instead(RunningPlant, "shock_speed", lambda *_: 1.0)),
        "a planned stop brings an overhaul": ("simulate/shutdown-overhaul",
            instead(RunningPlant, "holds_off_overhaul", lambda _: False)),
        "no overhaul follows it": ("simulate/shutdown-overhaul",
            after(RunningShutdown, "end", lambda own: assign(own, holds_off_overhaul=own.passed == 3))),
    },
    "23 a unit's chain": {
        "repairs need no crew": ("simulate/unit-chains", subsystems(lambda _: {"crew": None})),
        "repairs are free": ("simulate/unit-chains", subsystems(lambda _: {"repair_cost": 0.0})),
        "a state's capacity is ignored": ("simulate/unit-chains", instead(ChainUnit, "factor", lambda _: 1.0)),
        "failure clocks wait for a repair": ("simulate/unit-chains",
            after(RunningPlant, "assign_jobs", resting_under_repair)),
        "a failure wins a tie": ("simulate/unit-chains",
            Seam(Clock, "precedence", lambda real, clock: (9, 0, 0) if clock.kind == task.MENDED else real(clock))),
    },
    "24 duty and standby": {
        "waiting parts wear at full speed": ("simulate/duty-standby", top_block(speed=1.0)),
        "waiting parts do not wear": ("simulate/duty-standby", top_block(speed=0.0)),
        "starts never fail": ("simulate/duty-standby", skipped(RunningSubsystem, "start_up")),
        "a repaired part must be started": ("simulate/duty-standby",
            instead(RunningStructure, "needs_a_start", lambda *_: True)),
        "waiting parts give capacity": ("simulate/duty-standby",
            Seam(structure, "combine", lambda real, block, *parts: real(m.Parallel(block.parts), *parts))),
        "a block in a part that is down starts its standby": ("simulate/nested-standby",
            within(RunningStructure, "change_over", instead(RunningStructure, "runs", lambda *_: True))),
    },
    "25 hold-up": {
        "it bridges nothing": ("simulate/hold-up", top_block(length=0.0)),
        "it never runs out": ("simulate/hold-up", top_block(length=100.0)),
        "it meets demand in full": ("simulate/hold-up",
            after(RunningHoldUp, "__init__", lambda own, *_: assign(own, capacity=1.0))),
        "each event starts it afresh": ("simulate/hold-up",
            after(RunningPlant, "judge", lambda own: own.structure.hold_ups[0].clock.drop())),
        "it bridges a shutdown of all that it holds": ("simulate/hold-up",
            skipped(RunningStructure, "spend_shut_hold_ups")),
    },
    "26 tanks": {
        "a tank starts full": ("simulate/tank",
            misread(lambda plant: {"tanks": [replace(each, initial=None) for each in plant.tanks]})),
        "an empty tank starves nothing": ("simulate/tank", instead(Line, "starves", lambda *_: False)),
        "a full tank blocks nothing": ("simulate/tank", instead(Line, "blocks", lambda *_: False)),
        "capacities before it are cut off": ("simulate/tank", Seam(Line, "follow", cutting_off_each_section)),
        "a section with no flow wears": ("simulate/tank", instead(RunningPlant, "has_flow", lambda *_: True)),
        "every section stops with the plant": ("simulate/tank",
            instead(PlantState, "failure_speed", lambda own: float(own.runs))),
    },
    "27 probability": {
        "it is the chance of working": ("simulate/probability",
            returning(FixedUnit, "starts_down", lambda down: not down)),
        "the units are down together": ("simulate/probability",
            Seam(FixedUnit, "starts_down", going_by_the_first_unit)),
    },
    "bare chains": {
        "the first transition always wins": ("simulate/race",
            instead(ChainUnit, "first_to_end", lambda *_: 0)),
        "a repeated transition counts once": ("simulate/race", misread(one_move_to_each_target)),
        "the last wins a tie": ("simulate/starts-down",
            Seam(ChainUnit, "first_to_end", lambda real, own, ends: len(ends) - 1 - real(own, ends[::-1]))),
        "starting down is a stop": ("simulate/starts-down",
            after(Meter, "__init__", lambda meter, *_: assign(meter, stops=int(not meter.up)))),
        "starting down leaves reliability at 1": ("simulate/starts-down",
            after(Meter, "__init__", lambda meter, *_: assign(meter, stopped=False))),
    },
    "money and blame": {
        "revenue goes by time up": ("simulate/levels",
            losing_more(lambda money, reading: money.revenue * (reading[task.DOWNTIME] - reading[task.LOST]))),
        "the running cost stops with the plant": ("simulate/levels",
            losing_more(lambda money, reading: -money.running_cost * reading[task.DOWNTIME])),
        "repairs are free": ("simulate/levels", subsystems(lambda _: {"repair_cost": 0.0})),
        "a repair is charged as it is asked for": ("simulate/warm-spares",
            after(Unit, "ask_for_job", lambda u, kind, *_: kind == task.REPAIR and charge(u, u.subsystem.repair_cost)),
            after(Unit, "finish_repair", lambda unit: charge(unit, -unit.subsystem.repair_cost))),
        "a crew works for nothing": ("simulate/shifts", crews(lambda _: {"cost": 0.0})),
        "a crew is paid for its hours off": ("simulate/shifts",
            after(RunningPlant, "assign_jobs",
                lambda own: assign(own.state, wages=3.0 * any(unit.in_hand for unit in own.units)))),
        "every job is a visit": ("simulate/shifts", skipped(RunningCrew, "visit"),
            after(Unit, "ask_for_job", lambda unit, *_: charge(unit, 5.0))),
        "a crew with one job is fully at work": ("simulate/crew-measures", crews(lambda _: {"size": 1})),
        "a subsystem is blamed for any failed unit": ("simulate/blame",
            instead(RunningPlant, "parts_down", lambda own: {u.subsystem.name for u in own.units if not u.works})),
        "downtime is not split": ("simulate/blame", returning(RunningPlant, "blame", lambda part: float(part > 0))),
        "a subsystem is blamed while the plant is up": ("simulate/blame",
            Seam(RunningPlant, "blame", blaming_while_up)),
    },
}
# fmt: on
