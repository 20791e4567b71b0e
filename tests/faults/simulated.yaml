# Faults for the simulated side, in markovail.simulation. planting.py says how to read this file.
1 units:
  a failure skips the stages:
    case: simulate/levels
    simpy_engine.unit:Unit.live: {"self.level + 1": "len(self.subsystem.stages)"}
  a repair goes back to new:
    case: simulate/levels
    simpy_engine.unit:Unit.come_back: {"self.level -= 1": "self.level = 0"}
  a reduced unit does not work:
    case: cases/crew-fifo
    simpy_engine.unit:Unit.fail: {" and level == len(self.subsystem.stages)": ""}
  every level has the first life:
    case: cases/half-trains
    simpy_engine.unit:Unit.start_life: {"stages[self.level]": "stages[0]"}
  every level has the first repair:
    case: simulate/levels
    simpy_engine.unit:Unit.ask_for_repair: {"stages[self.level - 1]": "stages[0]"}
  no repair follows a repair:
    case: cases/half-trains
    simpy_engine.unit:Unit.come_back: {"self.ask_for_repair()": "pass"}
  clocks outlive their level:
    case: simulate/dropped-repair
    simpy_engine.unit:Unit.fail: {"self.drop_clocks()": "pass"}
  a new level keeps its place in the queue:
    case: simulate/levels
    simpy_engine.unit:Unit.ask_for_job: {"self.state.next_ticket()": "self.ticket if self.level > 1 else self.state.next_ticket()"}
  units start used:
    case: cases/interrupted-repair
    simpy_engine.unit:Unit.make_new: {"0, 0.0, 0.0": "0, 0.0, 1.0"}
2 structure:
  one unit is always enough:
    case: cases/cold-spares
    simpy_engine.unit:RunningSubsystem.up: {"self.subsystem.needed": "1"}
  every unit is needed:
    case: cases/cold-spares
    simpy_engine.unit:RunningSubsystem.up: {"self.subsystem.needed": "self.subsystem.units"}
  parallel needs every part:
    case: cases/bridge
    simpy_engine.plant:RunningPlant.judge: {"sum(ups) >= block.required": "all(ups)"}
  at_least needs one part:
    case: simulate/vote
    simpy_engine.plant:RunningPlant.judge: {"sum(ups) >= block.required": "all(ups) if isinstance(block, m.Series) else any(ups)"}
  every event while down is a stop:
    case: cases/cold-spares
    simpy_engine.meter:Meter.follow: {"if self.up and not up:": "if not up:"}
3 standby:
  hot spares do not wear:
    case: papers/pulping
    simpy_engine.unit:Unit.speed: {"else 1.0": "else float(self in self.group.units[: self.subsystem.needed])"}
  waiting units wear at full speed:
    case: cases/cold-pair
    simpy_engine.unit:Unit.speed: {"(standby if": "(1.0 if"}
  warm is cold:
    case: simulate/warm-spares
    simpy_engine.unit:Unit.speed: {"(standby if": "(0.0 if"}
  a unit that takes over wears as if waiting:
    case: cases/cold-spares
    simpy_engine.unit:RunningSubsystem.take_over: {"unit.pace()": "pass"}
  the latest to wait takes over:
    case: simulate/warm-spares
    simpy_engine.unit:RunningSubsystem.admit: {"append(unit)": "insert(0, unit)"}
  nothing takes over for maintenance:
    case: simulate/maintained-spare
    simpy_engine.unit:Unit.go_for_maintenance: {"self.group.take_over()": "pass"}
  starts never fail:
    case: simulate/failed-starts
    simpy_engine.unit:RunningSubsystem.take_over: {"self.subsystem.start_failure": "0"}
  no other is tried after a failed start:
    case: simulate/failed-starts
    simpy_engine.unit:RunningSubsystem.take_over: {"START_FAILURE, 1)": "START_FAILURE, 1); break"}
  a failed start joins no queue:
    case: simulate/failed-starts
    simpy_engine.unit:RunningSubsystem.take_over: {"START_FAILURE, 1)": "START_FAILURE, 1); unit.job.drop()"}
  a repaired unit never waits:
    case: simulate/warm-spares
    simpy_engine.unit:RunningSubsystem.admit: {"is not None and": "is not None and not self.state.timeline.now and"}
  a repaired unit may fail to start:
    case: simulate/failed-starts
    simpy_engine.unit:RunningSubsystem.admit: {"self.running == self.subsystem.needed": "(self.state.timeline.now or self.running == self.subsystem.needed)"}
    simpy_engine.unit:Unit.live: {"self.come_back()": "self.come_back(); self.group.take_over()"}
4 crews:
  repairs with no crew go one at a time:
    case: cases/standby-start
    simpy_engine.plant:RunningPlant.assign_jobs: {"{unit for unit in allowed if unit.subsystem.crew is None}": "set([unit for unit in allowed if unit.subsystem.crew is None][:1])"}
  a crew has any number of hands:
    case: cases/cold-spares
    simpy_engine.plant:RunningPlant.assign_jobs: {"[: crew.size]": ""}
  a crew has one hand:
    case: simulate/queue-fifo
    simpy_engine.plant:RunningPlant.assign_jobs: {"[: crew.size]": "[:1]"}
  the latest arrival goes first:
    case: simulate/queue-fifo
    simpy_engine.plant:_in_order: {"unit.ticket": "-unit.ticket"}
  fifo goes by priority:
    case: simulate/queue-fifo
    simpy_engine.plant:_in_order: {'0 if crew.order == "fifo" else ': ""}
  priority goes by arrival:
    case: simulate/queue-priority
    simpy_engine.plant:_in_order: {'== "fifo"': '!= "preemptive"'}
  the higher number goes first:
    case: simulate/queue-place
    simpy_engine.plant:_in_order: {"unit.group.priority": "-unit.group.priority"}
  a stated priority is ignored:
    case: simulate/queue-priority
    simpy_engine.plant:RunningPlant.__init__: {"self.plant.priorities": "range(len(self.plant.subsystems))"}
  priority pre-empts:
    case: simulate/queue-priority
    simpy_engine.plant:_in_order: {'!= "preemptive"': '== "fifo"'}
  preemptive finishes the repair in hand:
    case: simulate/queue-place
    simpy_engine.plant:_in_order: {' and crew.order != "preemptive"': ""}
  an interrupted repair starts over:
    case: cases/interrupted-repair
    simpy_engine.plant:RunningPlant.assign_jobs: {"(float(unit in chosen))": "(float(unit in chosen)); unit.job.counted *= unit in chosen"}
  an interrupted repair loses its place:
    case: simulate/queue-place
    simpy_engine.plant:RunningPlant.assign_jobs: {"unit.job.set_speed(": "unit.ticket += 99 * (unit.job.is_running and unit not in chosen); unit.job.set_speed("}
  a frozen repair is in hand again at the thaw:
    case: simulate/frozen-repair
    simpy_engine.plant:_in_order: {"unit.job.is_running": "(unit.job.is_running or unit.job.counted > 0)"}
  a frozen repair holds its crew:
    case: cases/crew-preemptive
    simpy_engine.plant:RunningPlant.assign_jobs: {"queue = [unit for unit in allowed": "queue = [unit for unit in asking", "float(unit in chosen)": "float(unit in chosen and unit in allowed)"}
5 while down:
  run stops failure clocks:
    case: cases/interrupted-repair
    simpy_engine.state:PlantState.failure_speed: {' or self.plant.while_down == "run"': ""}
  idle lets failure clocks go on:
    case: cases/fixed-clocks
    simpy_engine.state:PlantState.failure_speed: {'== "run"': '!= "freeze"'}
  freeze lets failure clocks go on:
    case: simulate/freeze
    simpy_engine.state:PlantState.failure_speed: {'== "run"': '!= "idle"'}
  idle freezes repairs:
    case: cases/crew-priority
    simpy_engine.plant:RunningPlant.assign_jobs: {'== "freeze"': '!= "run"'}
  freeze lets every repair go on:
    case: cases/crew-preemptive
    simpy_engine.plant:RunningPlant.assign_jobs: {'self.plant.while_down == "freeze"': "False"}
  freeze repairs working units in down subsystems:
    case: simulate/frozen-stage
    simpy_engine.plant:RunningPlant.assign_jobs: {"unit.works or ": ""}
  freeze repairs failed units in up subsystems:
    case: simulate/freeze
    simpy_engine.plant:RunningPlant.assign_jobs: {" or unit.group.up": ""}
  freeze lets maintenance go on:
    case: simulate/freeze
    simpy_engine.plant:RunningPlant.assign_jobs: {"if not frozen or": "if not frozen or unit.job.kind == task.MAINTAINED or"}
  a stopped clock starts over:
    case: cases/fixed-clocks
    simpy_engine.clock:Clock.set_speed: {"self.elapsed()": "0.0"}
  inspections stop with the plant:
    case: simulate/inspections
    simpy_engine.unit:Unit.pace: {"self.failure.set_speed(": "self.inspection.set_speed(self.speed); self.failure.set_speed("}
6 overhaul:
  there is no overhaul:
    case: papers/pulping
    simpy_engine.plant:RunningPlant.settle: {"was_up and self.plant.overhaul": "False"}
  maintenance starts no overhaul:
    case: simulate/overhaul-after-maintenance
    simpy_engine.plant:RunningPlant.settle: {"was_up and self.plant.overhaul": "was_up and self.plant.overhaul and any(unit.level for unit in self.units)"}
  the clocks of units go on:
    case: simulate/overhaul
    simpy_engine.plant:RunningPlant.begin_overhaul: {"unit.drop_clocks()": "pass"}
  the clocks of shocks go on:
    case: simulate/overhaul
    simpy_engine.plant:RunningPlant.begin_overhaul: {"shock.drop()": "pass"}
  reduced units stay reduced:
    case: simulate/overhaul
    simpy_engine.plant:RunningPlant.make_new: {"unit.make_new()": "unit.start_life() if 0 < unit.level < len(unit.subsystem.stages) else unit.make_new()"}
  by_failed is ignored:
    case: simulate/overhaul
    simpy_engine.plant:RunningPlant.begin_overhaul: {"next(matches, (0, overhaul.duration))": "0, overhaul.duration"}
  by_failed matches a subset:
    case: simulate/overhaul
    simpy_engine.plant:RunningPlant.begin_overhaul: {"== damaged": "<= damaged"}
  by_failed overlooks reduced units:
    case: simulate/overhaul
    simpy_engine.plant:RunningPlant.begin_overhaul: {"unit.level > 0": "not unit.works"}
  its cost is charged as it begins:
    case: simulate/overhaul
    simpy_engine.plant:RunningPlant.shocks_and_overhauls: {"self.state.cost += self.plant.overhaul.cost": "pass"}
    simpy_engine.plant:RunningPlant.begin_overhaul: {"self.state.note(task.OVERHAUL)": "self.state.note(task.OVERHAUL); self.state.cost += overhaul.cost"}
7 common causes:
  a shock does nothing:
    case: simulate/shocks
    simpy_engine.plant:RunningPlant.strike: {"unit.fail(task.FAILURE, failed)": "pass"}
  a shock does not recur:
    case: simulate/shocks
    simpy_engine.plant:RunningPlant.strike: {"self.start_shock(index)": "pass"}
  its clock goes on while the plant idles:
    case: simulate/idle
    simpy_engine.plant:RunningPlant.settle: {"shock.set_speed(self.state.failure_speed)": "pass"}
  it hits every subsystem:
    case: simulate/shocks
    simpy_engine.plant:RunningPlant.strike: {"unit.subsystem.name in self.plant.common_causes[index].hits and ": ""}
  it takes a unit down one level:
    case: simulate/shocks
    simpy_engine.plant:RunningPlant.strike: {"task.FAILURE, failed": "task.FAILURE, unit.level + 1"}
  it spares waiting units:
    case: simulate/shocks
    simpy_engine.plant:RunningPlant.strike: {"unit.level < failed": "unit.level < failed and unit not in unit.group.waiting"}
  it spares units in maintenance:
    case: simulate/shock-at-rest
    simpy_engine.plant:RunningPlant.strike: {"unit.level < failed": "unit.works"}
  it fails failed units again:
    case: simulate/shock-at-rest
    simpy_engine.plant:RunningPlant.strike: {" and unit.level < failed": ""}
  its victims queue in reverse:
    case: simulate/shocks
    simpy_engine.plant:RunningPlant.strike: {"in self.units:": "in reversed(self.units):"}
8 capacity:
  a stated capacity is ignored:
    case: cases/half-trains
    simpy_engine.unit:RunningSubsystem.capacity: {"self.subsystem.unit_capacity": "1 / self.subsystem.needed"}
  the default capacity is 1:
    case: simulate/frozen-stage
    simpy_engine.unit:RunningSubsystem.capacity: {"self.subsystem.unit_capacity": "(self.subsystem.capacity or 1.0)"}
  the capacity of a stage is ignored:
    case: simulate/levels
    simpy_engine.unit:RunningSubsystem.capacity: {"self.subsystem.stages[unit.level - 1].capacity": "1.0"}
  waiting units give capacity:
    case: simulate/warm-spares
    simpy_engine.unit:RunningSubsystem.capacity: {" and unit not in self.waiting": ""}
  a down subsystem gives capacity:
    case: simulate/vote
    simpy_engine.unit:RunningSubsystem.capacity: {" if self.up else 0.0": ""}
  capacity can pass 1:
    case: cases/bridge
    simpy_engine.plant:RunningPlant.judge: {"1.0 if capacity >= task.NEARLY_FULL else ": ""}
  series gives the mean:
    case: cases/half-trains
    simpy_engine.plant:RunningPlant.judge: {"min(capacities)": "sum(capacities) / len(capacities)"}
  parallel gives the greatest:
    case: simulate/shock-at-rest
    simpy_engine.plant:RunningPlant.judge: {"sum(capacities)": "max(capacities)"}
  a down group gives capacity:
    case: simulate/vote
    simpy_engine.plant:RunningPlant.judge: {" if up else 0.0": ""}
  a bare chain gives 1 when down:
    case: cases/two-fates
    simpy_engine.chain:RunningChain.settle: {"float(self.state.up)": "1.0"}
9 maintenance:
  there is no maintenance:
    case: cases/age-maintenance
    simpy_engine.unit:Unit.start_life: {"if self.subsystem.maintenance:": "if False:"}
  age goes by the calendar:
    case: simulate/maintained-spare
    simpy_engine.unit:Unit.start_life: {"self.age), self.speed)": "self.age), 1.0)"}
    simpy_engine.unit:Unit.pace: {"self.service.set_speed(self.speed)": "pass"}
  a unit in maintenance works:
    case: cases/age-maintenance
    simpy_engine.unit:Unit.go_for_maintenance: {"self.stop_working()": "self.overdue = False"}
  maintenance needs no crew:
    case: simulate/maintenance-crew
    simpy_engine.plant:RunningPlant.assign_jobs: {"crew is None": "crew is None or unit.job.kind == task.MAINTAINED"}
  a unit comes back as old as it went:
    case: simulate/put-off
    simpy_engine.unit:Unit.come_back: {"self.make_new()": "self.age = 0.0; self.virtual_age += self.last_life; self.start_life()"}
  maintenance is free:
    case: simulate/put-off
    simpy_engine.unit:Unit.come_back: {"self.subsystem.maintenance.cost": "0"}
  maintenance costs a repair too:
    case: simulate/put-off
    simpy_engine.unit:Unit.come_back: {"self.subsystem.maintenance.cost": "self.subsystem.maintenance.cost + self.subsystem.repair_cost"}
  it is never put off:
    case: simulate/put-off
    simpy_engine.unit:RunningSubsystem.can_spare_a_unit: {"self.working != self.subsystem.needed": "True"}
  it is put off with no unit to spare:
    case: cases/age-maintenance
    simpy_engine.unit:RunningSubsystem.can_spare_a_unit: {"self.subsystem.units == self.subsystem.needed or ": ""}
  once put off it is forgotten:
    case: simulate/put-off
    simpy_engine.unit:Unit.live: {"self.overdue = True": "pass"}
  a unit that is put off cannot fail:
    case: simulate/put-off
    simpy_engine.unit:Unit.live: {"self.overdue = True": "self.overdue = True; self.failure.drop()"}
  an imperfect repair resets the age:
    case: simulate/maintenance-age
    simpy_engine.unit:Unit.start_life: {" - self.age": ""}
  a perfect repair keeps the age:
    case: simulate/maintenance-age
    simpy_engine.unit:Unit.come_back: {"self.age = self.virtual_age = 0.0": "self.virtual_age = 0.0"}
10 inspection:
  failures are seen at once:
    case: cases/proof-test
    simpy_engine.unit:Unit.fail: {"self.time_to_inspection(self.subsystem.inspection)": "0.0"}
  a failure is found a whole period later:
    case: cases/proof-test
    simpy_engine.unit:Unit.time_to_inspection: {"inspection.start + passed * inspection.every - now": "inspection.every"}
  first is ignored:
    case: simulate/inspections
    simpy_engine.unit:Unit.time_to_inspection: {"now = self": "inspection = type(inspection)(inspection.every); now = self"}
  an inspection at the same instant finds the failure:
    case: simulate/inspections
    simpy_engine.unit:Unit.time_to_inspection: {"1 + self.state.window": "1 - self.state.window"}
  a unit works while its failure is hidden:
    case: cases/proof-test
    simpy_engine.unit:RunningSubsystem.up: {"self.working": "self.working + sum(unit.inspection.is_set for unit in self.units)"}
  the repair after a repair waits for an inspection:
    case: simulate/inspections
    simpy_engine.unit:Unit.come_back: {"self.ask_for_repair()": "self.inspection.start(self.time_to_inspection(self.subsystem.inspection)) if self.level else self.ask_for_repair()"}
11 imperfect repair:
  every repair is perfect:
    case: cases/minimal-repair
    simpy_engine.unit:Unit.come_back: {"imperfect.q == 0": "True"}
  type 1 is type 2:
    case: simulate/virtual-ages
    simpy_engine.unit:Unit.come_back: {"imperfect.kijima == 1": "False"}
  type 2 is type 1:
    case: simulate/virtual-ages
    simpy_engine.unit:Unit.come_back: {"imperfect.kijima == 1": "True"}
  q is taken as 1:
    case: simulate/virtual-ages
    simpy_engine.unit:Unit.come_back: {"imperfect.q * self.last_life": "self.last_life"}
  a unit that is worn through has no life:
    case: simulate/virtual-ages
    simpy_engine.streams:RandomStreams.draw: {"    age = 0.0": "    pass"}
  a Weibull life forgets that it has survived:
    case: simulate/old-weibull
    simpy_engine.streams:_rest_of_life: {"(age / scale) ** shape ": ""}
  a lognormal life forgets that it has survived:
    case: simulate/old-lognormal
    simpy_engine.streams:_rest_of_life: {"so_far + ": ""}
  a gamma life forgets that it has survived:
    case: simulate/old-gamma
    simpy_engine.streams:_rest_of_life: {"so_far * ": ""}
  a uniform life forgets that it has survived:
    case: simulate/old-uniform
    simpy_engine.streams:_rest_of_life: {"max(low, age)": "low"}
  an empirical life forgets that it has survived:
    case: simulate/old-empirical
    simpy_engine.streams:_rest_of_life: {"if not age or": "if True or"}
12 ties:
  failures come before repairs:
    case: simulate/ties
    simpy_engine.clock:Clock.precedence: {"task.FAILURE: 1": "task.FAILURE: -1"}
  failures come last:
    case: simulate/ties
    simpy_engine.clock:Clock.precedence: {"task.FAILURE: 1": "task.FAILURE: 3"}
  file order is reversed:
    case: simulate/tied-queues
    simpy_engine.clock:Clock.precedence: {"self.position": "-self.position"}
  the plant is judged after each clock:
    case: simulate/ties
    simpy_engine.simulator:Replication.advance: {"self.events += 1": "self.events += 1; self.dynamics.settle(); self.meter.follow()"}
  crews are assigned after each clock:
    case: simulate/tied-queues
    simpy_engine.simulator:Replication.advance: {"self.events += 1": "self.events += 1; self.state.plant.crews and self.dynamics.assign_jobs()"}
  a repair of length 0 is no stop:
    case: simulate/ties
    simpy_engine.unit:Unit.ask_for_job: {"speed=0.0)": "speed=0.0); self.job.length or self.come_back()"}
  only equal times tie:
    case: simulate/rounding
    simpy_engine.simulator:SimpySimulator.__init__: {"tasks.SAME_INSTANT": "0.0"}
  a measure misses the events at its time:
    case: cases/fixed-clocks
    simpy_engine.meter:Meter.read_before: {"reading_time * (1 + self.state.window) >= time": "reading_time > time"}
  a mean over no time is 1:
    case: simulate/warm-spares
    estimators.over_time:OverTime._measure: {"self.first_capacity": "1.0"}
bare chains:
  the first transition always wins:
    case: cases/two-fates
    simpy_engine.chain:RunningChain.enter: {"clock.length * (1 + self.state.window) < soonest": "winner is None"}
  a repeated transition counts once:
    case: cases/two-fates
    simpy_engine.chain:RunningChain.enter: {"self.table.leaving[state]": "{each[1].target: each for each in self.table.leaving[state]}.values()"}
  the last wins a tie:
    case: simulate/starts-down
    simpy_engine.chain:RunningChain.enter: {" * (1 + self.state.window) <": " <="}
  starting down is a stop:
    case: simulate/starts-down
    simpy_engine.meter:Meter.__init__: {"self.stops = 0": "self.stops = int(not state.up)"}
  starting down leaves reliability at 1:
    case: simulate/starts-down
    simpy_engine.meter:Meter.__init__: {"not state.up": "False"}
money and blame:
  revenue goes by time up:
    case: cases/half-trains
    simpy_engine.meter:Meter.read: {"self.revenue * lost": "self.revenue * downtime"}
  the running cost stops with the plant:
    case: simulate/levels
    simpy_engine.meter:Meter.read: {"self.revenue * lost": "self.revenue * lost - self.state.plant.economics.running_cost * downtime"}
  repairs are free:
    case: simulate/levels
    simpy_engine.unit:Unit.come_back: {"self.state.cost += self.subsystem.repair_cost": "pass"}
  a repair is charged as it is asked for:
    case: simulate/warm-spares
    simpy_engine.unit:Unit.come_back: {"self.state.cost += self.subsystem.repair_cost": "pass"}
    simpy_engine.unit:Unit.ask_for_repair: {"self.ask_for_job(": "self.state.cost += self.subsystem.repair_cost; self.ask_for_job("}
  a subsystem is blamed for any failed unit:
    case: simulate/blame
    simpy_engine.plant:RunningPlant.subsystem_is_up: {".group.up": ".works"}
  downtime is not split:
    case: simulate/blame
    estimators.attribution:split_downtime: {"span / down": "span"}
  a subsystem is blamed while the plant is up:
    case: simulate/blame
    estimators.attribution:split_downtime: {" and not line.up": ""}
