# Faults for the simulated side, in markovail.simulation. planting.py says how to read this file.
1 units:
  a failure skips the stages:
    case: papers/leaf-spring
    reference.unit:Unit.live: {"self.level + 1": "len(self.subsystem.stages)"}
  a repair goes back to new:
    case: simulate/levels
    reference.unit:Unit.come_back: {"self.level -= 1": "self.level = 0"}
  a reduced unit does not work:
    case: cases/crew-fifo
    reference.unit:Unit.fail: {" and level == len(self.subsystem.stages)": ""}
  every level has the first life:
    case: cases/half-trains
    reference.unit:Unit.start_life: {"stages[self.level]": "stages[0]"}
  every level has the first repair:
    case: simulate/levels
    reference.unit:Unit.ask_for_repair: {"stages[self.level - 1]": "stages[0]"}
  no repair follows a repair:
    case: cases/half-trains
    reference.unit:Unit.come_back: {"self.ask_for_repair()": "pass"}
  clocks outlive their level:
    case: simulate/dropped-repair
    reference.unit:Unit.fail: {"self.drop_clocks()": "pass"}
  a new level keeps its place in the queue:
    case: simulate/levels
    reference.unit:Unit.ask_for_job: {"self.site.next_ticket()": "self.ticket if self.level > 1 else self.site.next_ticket()"}
  units start used:
    case: cases/interrupted-repair
    reference.unit:Unit.make_new: {"0, 0.0, 0.0": "0, 0.0, 1.0"}
2 structure:
  one unit is always enough:
    case: cases/cold-spares
    reference.unit:Bank.up: {"self.subsystem.needed": "1"}
  every unit is needed:
    case: cases/cold-spares
    reference.unit:Bank.up: {"self.subsystem.needed": "self.subsystem.units"}
  parallel needs every part:
    case: cases/bridge
    reference.works:Works.judge: {"sum(ups) >= block.required": "all(ups)"}
  at_least needs one part:
    case: simulate/vote
    reference.works:Works.judge: {"sum(ups) >= block.required": "all(ups) if isinstance(block, m.Series) else any(ups)"}
  every event while down is a stop:
    case: cases/cold-spares
    reference.meter:Meter.follow: {"if self.up and not up:": "if not up:"}
3 standby:
  hot spares do not wear:
    case: papers/pulping
    reference.unit:Unit.speed: {"else 1.0": "else float(self in self.bank.units[: self.subsystem.needed])"}
  waiting units wear at full speed:
    case: cases/cold-pair
    reference.unit:Unit.speed: {"(standby if": "(1.0 if"}
  warm is cold:
    case: simulate/warm-spares
    reference.unit:Unit.speed: {"(standby if": "(0.0 if"}
  a unit that takes over wears as if waiting:
    case: cases/cold-spares
    reference.unit:Bank.take_over: {"unit.pace()": "pass"}
  the latest to wait takes over:
    case: simulate/warm-spares
    reference.unit:Bank.admit: {"append(unit)": "insert(0, unit)"}
  nothing takes over for maintenance:
    case: simulate/maintained-spare
    reference.unit:Unit.go_for_maintenance: {"self.bank.take_over()": "pass"}
  starts never fail:
    case: simulate/failed-starts
    reference.unit:Bank.take_over: {"self.subsystem.start_failure": "0"}
  no other is tried after a failed start:
    case: simulate/failed-starts
    reference.unit:Bank.take_over: {"START_FAILURE, 1)": "START_FAILURE, 1); break"}
  a failed start joins no queue:
    case: simulate/failed-starts
    reference.unit:Bank.take_over: {"START_FAILURE, 1)": "START_FAILURE, 1); unit.job.drop()"}
  a repaired unit never waits:
    case: simulate/warm-spares
    reference.unit:Bank.admit: {"is not None and": "is not None and not self.site.timeline.now and"}
  a repaired unit may fail to start:
    case: simulate/failed-starts
    reference.unit:Bank.admit: {"self.running == self.subsystem.needed": "(self.site.timeline.now or self.running == self.subsystem.needed)"}
    reference.unit:Unit.live: {"self.come_back()": "self.come_back(); self.bank.take_over()"}
4 crews:
  repairs with no crew go one at a time:
    case: cases/standby-start
    reference.works:Works.assign_jobs: {"{unit for unit in allowed if unit.subsystem.crew is None}": "set([unit for unit in allowed if unit.subsystem.crew is None][:1])"}
  a crew has any number of hands:
    case: cases/cold-spares
    reference.works:Works.assign_jobs: {"[: crew.size]": ""}
  a crew has one hand:
    case: simulate/queue-fifo
    reference.works:Works.assign_jobs: {"[: crew.size]": "[:1]"}
  the latest arrival goes first:
    case: simulate/queue-fifo
    reference.works:_in_order: {"unit.ticket": "-unit.ticket"}
  fifo goes by priority:
    case: simulate/queue-fifo
    reference.works:_in_order: {'0 if crew.order == "fifo" else ': ""}
  priority goes by arrival:
    case: simulate/queue-priority
    reference.works:_in_order: {'== "fifo"': '!= "preemptive"'}
  the higher number goes first:
    case: simulate/queue-place
    reference.works:_in_order: {"unit.bank.priority": "-unit.bank.priority"}
  a stated priority is ignored:
    case: simulate/queue-priority
    reference.works:Works.__init__: {"self.plant.priorities": "range(len(self.plant.subsystems))"}
  priority pre-empts:
    case: simulate/queue-priority
    reference.works:_in_order: {'!= "preemptive"': '== "fifo"'}
  preemptive finishes the repair in hand:
    case: simulate/queue-place
    reference.works:_in_order: {' and crew.order != "preemptive"': ""}
  an interrupted repair starts over:
    case: cases/interrupted-repair
    reference.works:Works.assign_jobs: {"(float(unit in chosen))": "(float(unit in chosen)); unit.job.counted *= unit in chosen"}
  an interrupted repair loses its place:
    case: simulate/queue-place
    reference.works:Works.assign_jobs: {"unit.job.set_speed(": "unit.ticket += 99 * (unit.job.is_running and unit not in chosen); unit.job.set_speed("}
  a frozen repair is in hand again at the thaw:
    case: simulate/frozen-repair
    reference.works:_in_order: {"unit.job.is_running": "(unit.job.is_running or unit.job.counted > 0)"}
  a frozen repair holds its crew:
    case: cases/crew-preemptive
    reference.works:Works.assign_jobs: {"queue = [unit for unit in allowed": "queue = [unit for unit in asking", "float(unit in chosen)": "float(unit in chosen and unit in allowed)"}
5 while down:
  run stops failure clocks:
    case: cases/interrupted-repair
    reference.site:Site.failure_speed: {' or self.plant.while_down == "run"': ""}
  idle lets failure clocks go on:
    case: cases/fixed-clocks
    reference.site:Site.failure_speed: {'== "run"': '!= "freeze"'}
  freeze lets failure clocks go on:
    case: simulate/freeze
    reference.site:Site.failure_speed: {'== "run"': '!= "idle"'}
  idle freezes repairs:
    case: cases/crew-priority
    reference.works:Works.assign_jobs: {'== "freeze"': '!= "run"'}
  freeze lets every repair go on:
    case: cases/crew-preemptive
    reference.works:Works.assign_jobs: {'self.plant.while_down == "freeze"': "False"}
  freeze repairs working units in down subsystems:
    case: simulate/frozen-stage
    reference.works:Works.assign_jobs: {"unit.works or ": ""}
  freeze repairs failed units in up subsystems:
    case: simulate/freeze
    reference.works:Works.assign_jobs: {" or unit.bank.up": ""}
  freeze lets maintenance go on:
    case: simulate/freeze
    reference.works:Works.assign_jobs: {"if not frozen or": "if not frozen or unit.job.kind == task.MAINTAINED or"}
  a stopped clock starts over:
    case: cases/fixed-clocks
    reference.clock:Clock.set_speed: {"self.elapsed()": "0.0"}
  inspections stop with the plant:
    case: simulate/inspections
    reference.unit:Unit.pace: {"self.failure.set_speed(": "self.inspection.set_speed(self.speed); self.failure.set_speed("}
6 overhaul:
  there is no overhaul:
    case: papers/pulping
    reference.works:Works.settle: {"was_up and self.plant.overhaul": "False"}
  maintenance starts no overhaul:
    case: simulate/overhaul-after-maintenance
    reference.works:Works.settle: {"was_up and self.plant.overhaul": "was_up and self.plant.overhaul and any(unit.level for unit in self.units)"}
  the clocks of units go on:
    case: simulate/overhaul
    reference.works:Works.begin_overhaul: {"unit.drop_clocks()": "pass"}
  the clocks of shocks go on:
    case: simulate/overhaul
    reference.works:Works.begin_overhaul: {"shock.drop()": "pass"}
  reduced units stay reduced:
    case: simulate/overhaul
    reference.works:Works.make_new: {"unit.make_new()": "unit.start_life() if 0 < unit.level < len(unit.subsystem.stages) else unit.make_new()"}
  by_failed is ignored:
    case: simulate/overhaul
    reference.works:Works.begin_overhaul: {"next(cases, overhaul.duration)": "overhaul.duration"}
  by_failed matches a subset:
    case: simulate/overhaul
    reference.works:Works.begin_overhaul: {"== damaged": "<= damaged"}
  by_failed overlooks reduced units:
    case: simulate/overhaul
    reference.works:Works.begin_overhaul: {"unit.level > 0": "not unit.works"}
  its cost is charged as it begins:
    case: simulate/overhaul
    reference.works:Works.befall: {"self.site.cost += self.plant.overhaul.cost": "pass"}
    reference.works:Works.begin_overhaul: {"self.site.note(task.OVERHAUL)": "self.site.note(task.OVERHAUL); self.site.cost += overhaul.cost"}
7 common causes:
  a shock does nothing:
    case: simulate/shocks
    reference.works:Works.strike: {"unit.fail(task.FAILURE, failed)": "pass"}
  a shock does not recur:
    case: simulate/shocks
    reference.works:Works.strike: {"self.start_shock(index)": "pass"}
  its clock goes on while the plant idles:
    case: simulate/idle
    reference.works:Works.settle: {"shock.set_speed(self.site.failure_speed)": "pass"}
  it hits every subsystem:
    case: simulate/shocks
    reference.works:Works.strike: {"unit.subsystem.name in self.plant.common_causes[index].hits and ": ""}
  it takes a unit down one level:
    case: simulate/shocks
    reference.works:Works.strike: {"task.FAILURE, failed": "task.FAILURE, unit.level + 1"}
  it spares waiting units:
    case: simulate/shocks
    reference.works:Works.strike: {"unit.level < failed": "unit.level < failed and unit not in unit.bank.waiting"}
  it spares units in maintenance:
    case: simulate/shock-at-rest
    reference.works:Works.strike: {"unit.level < failed": "unit.works"}
  it fails failed units again:
    case: simulate/shock-at-rest
    reference.works:Works.strike: {" and unit.level < failed": ""}
  its victims queue in reverse:
    case: simulate/shocks
    reference.works:Works.strike: {"in self.units:": "in reversed(self.units):"}
8 capacity:
  a stated capacity is ignored:
    case: cases/half-trains
    reference.unit:Bank.capacity: {"self.subsystem.unit_capacity": "1 / self.subsystem.needed"}
  the default capacity is 1:
    case: simulate/frozen-stage
    reference.unit:Bank.capacity: {"self.subsystem.unit_capacity": "(self.subsystem.capacity or 1.0)"}
  the capacity of a stage is ignored:
    case: simulate/levels
    reference.unit:Bank.capacity: {"self.subsystem.stages[unit.level - 1].capacity": "1.0"}
  waiting units give capacity:
    case: simulate/warm-spares
    reference.unit:Bank.capacity: {" and unit not in self.waiting": ""}
  a down subsystem gives capacity:
    case: simulate/vote
    reference.unit:Bank.capacity: {" if self.up else 0.0": ""}
  capacity can pass 1:
    case: cases/bridge
    reference.works:Works.judge: {"1.0 if capacity >= task.NEARLY_FULL else ": ""}
  series gives the mean:
    case: cases/half-trains
    reference.works:Works.judge: {"min(capacities)": "sum(capacities) / len(capacities)"}
  parallel gives the greatest:
    case: simulate/shock-at-rest
    reference.works:Works.judge: {"sum(capacities)": "max(capacities)"}
  a down group gives capacity:
    case: simulate/vote
    reference.works:Works.judge: {" if up else 0.0": ""}
  a bare chain gives 1 when down:
    case: cases/two-fates
    reference.race:Race.settle: {"float(self.site.up)": "1.0"}
9 maintenance:
  there is no maintenance:
    case: cases/age-maintenance
    reference.unit:Unit.start_life: {"if self.subsystem.maintenance:": "if False:"}
  age goes by the calendar:
    case: simulate/maintained-spare
    reference.unit:Unit.start_life: {"self.age), self.speed)": "self.age), 1.0)"}
    reference.unit:Unit.pace: {"self.service.set_speed(self.speed)": "pass"}
  a unit in maintenance works:
    case: cases/age-maintenance
    reference.unit:Unit.go_for_maintenance: {"self.stop_working()": "self.overdue = False"}
  maintenance needs no crew:
    case: simulate/maintenance-crew
    reference.works:Works.assign_jobs: {"crew is None": "crew is None or unit.job.kind == task.MAINTAINED"}
  a unit comes back as old as it went:
    case: simulate/put-off
    reference.unit:Unit.come_back: {"self.make_new()": "self.age = 0.0; self.virtual_age += self.last_life; self.start_life()"}
  maintenance is free:
    case: simulate/put-off
    reference.unit:Unit.come_back: {"self.subsystem.maintenance.cost": "0"}
  maintenance costs a repair too:
    case: simulate/put-off
    reference.unit:Unit.come_back: {"self.subsystem.maintenance.cost": "self.subsystem.maintenance.cost + self.subsystem.repair_cost"}
  it is never put off:
    case: simulate/put-off
    reference.unit:Bank.can_spare_a_unit: {"self.working != self.subsystem.needed": "True"}
  it is put off with no unit to spare:
    case: cases/age-maintenance
    reference.unit:Bank.can_spare_a_unit: {"self.subsystem.units == self.subsystem.needed or ": ""}
  once put off it is forgotten:
    case: simulate/put-off
    reference.unit:Unit.live: {"self.overdue = True": "pass"}
  a unit that is put off cannot fail:
    case: simulate/put-off
    reference.unit:Unit.live: {"self.overdue = True": "self.overdue = True; self.failure.drop()"}
  an imperfect repair resets the age:
    case: simulate/maintenance-age
    reference.unit:Unit.start_life: {" - self.age": ""}
  a perfect repair keeps the age:
    case: simulate/maintenance-age
    reference.unit:Unit.come_back: {"self.age = self.virtual_age = 0.0": "self.virtual_age = 0.0"}
10 inspection:
  failures are seen at once:
    case: cases/proof-test
    reference.unit:Unit.fail: {"self.time_to_inspection(self.subsystem.inspection)": "0.0"}
  a failure is found a whole period later:
    case: cases/proof-test
    reference.unit:Unit.time_to_inspection: {"inspection.start + passed * inspection.every - now": "inspection.every"}
  first is ignored:
    case: simulate/inspections
    reference.unit:Unit.time_to_inspection: {"now = self": "inspection = type(inspection)(inspection.every); now = self"}
  an inspection at the same instant finds the failure:
    case: simulate/inspections
    reference.unit:Unit.time_to_inspection: {"1 + self.site.window": "1 - self.site.window"}
  a unit works while its failure is hidden:
    case: cases/proof-test
    reference.unit:Bank.up: {"self.working": "self.working + sum(unit.inspection.is_set for unit in self.units)"}
  the repair after a repair waits for an inspection:
    case: simulate/inspections
    reference.unit:Unit.come_back: {"self.ask_for_repair()": "self.inspection.start(self.time_to_inspection(self.subsystem.inspection)) if self.level else self.ask_for_repair()"}
11 imperfect repair:
  every repair is perfect:
    case: cases/minimal-repair
    reference.unit:Unit.come_back: {"imperfect.q == 0": "True"}
  type 1 is type 2:
    case: simulate/virtual-ages
    reference.unit:Unit.come_back: {"imperfect.kijima == 1": "False"}
  type 2 is type 1:
    case: simulate/virtual-ages
    reference.unit:Unit.come_back: {"imperfect.kijima == 1": "True"}
  q is taken as 1:
    case: simulate/virtual-ages
    reference.unit:Unit.come_back: {"imperfect.q * self.last_life": "self.last_life"}
  a unit that is worn through has no life:
    case: simulate/virtual-ages
    reference.dice:Dice.draw: {"    age = 0.0": "    pass"}
  a Weibull life forgets that it has survived:
    case: simulate/old-weibull
    reference.dice:_rest_of_life: {"(age / scale) ** shape ": ""}
  a lognormal life forgets that it has survived:
    case: simulate/old-lognormal
    reference.dice:_rest_of_life: {"so_far + ": ""}
  a gamma life forgets that it has survived:
    case: simulate/old-gamma
    reference.dice:_rest_of_life: {"so_far * ": ""}
  a uniform life forgets that it has survived:
    case: simulate/old-uniform
    reference.dice:_rest_of_life: {"max(low, age)": "low"}
  an empirical life forgets that it has survived:
    case: simulate/old-empirical
    reference.dice:_rest_of_life: {"if not age or": "if True or"}
12 ties:
  failures come before repairs:
    case: simulate/ties
    reference.clock:Clock.precedence: {"task.FAILURE: 1": "task.FAILURE: -1"}
  failures come last:
    case: simulate/ties
    reference.clock:Clock.precedence: {"task.FAILURE: 1": "task.FAILURE: 3"}
  file order is reversed:
    case: simulate/tied-queues
    reference.clock:Clock.precedence: {"self.position": "-self.position"}
  the plant is judged after each clock:
    case: simulate/ties
    reference.player:Replication.referee: {"self.events += 1": "self.events += 1; self.machinery.settle(); self.meter.follow()"}
  crews are assigned after each clock:
    case: simulate/tied-queues
    reference.player:Replication.referee: {"self.events += 1": "self.events += 1; self.site.plant.crews and self.machinery.assign_jobs()"}
  a repair of length 0 is no stop:
    case: simulate/ties
    reference.unit:Unit.ask_for_job: {"speed=0.0)": "speed=0.0); self.job.length or self.come_back()"}
  only equal times tie:
    case: simulate/rounding
    reference.player:SimpyPlayer.__init__: {"tasks.SAME_INSTANT": "0.0"}
  a measure misses the events at its time:
    case: cases/fixed-clocks
    reference.meter:Meter.read_before: {"reading_time * (1 + self.site.window) >= time": "reading_time > time"}
  a mean over no time is 1:
    case: simulate/warm-spares
    experiments.over_time:OverTime._measure: {"self._first_capacity": "1.0"}
bare chains:
  the first transition always wins:
    case: cases/two-fates
    reference.race:Race.enter: {"clock.length * (1 + self.site.window) < soonest": "winner is None"}
  a repeated transition counts once:
    case: cases/two-fates
    reference.race:Race.enter: {"self.course.leaving[state]": "{each[1].target: each for each in self.course.leaving[state]}.values()"}
  the last wins a tie:
    case: simulate/starts-down
    reference.race:Race.enter: {" * (1 + self.site.window) <": " <="}
  starting down is a stop:
    case: simulate/starts-down
    reference.meter:Meter.__init__: {"self.stops = 0": "self.stops = int(not site.up)"}
  starting down leaves reliability at 1:
    case: simulate/starts-down
    reference.meter:Meter.__init__: {"not site.up": "False"}
money and blame:
  revenue goes by time up:
    case: cases/half-trains
    reference.meter:Meter.read: {"self.revenue * lost": "self.revenue * downtime"}
  the running cost stops with the plant:
    case: simulate/levels
    reference.meter:Meter.read: {"self.revenue * lost": "self.revenue * lost - self.site.plant.economics.running_cost * downtime"}
  repairs are free:
    case: simulate/levels
    reference.unit:Unit.come_back: {"self.site.cost += self.subsystem.repair_cost": "pass"}
  a repair is charged as it is asked for:
    case: simulate/warm-spares
    reference.unit:Unit.come_back: {"self.site.cost += self.subsystem.repair_cost": "pass"}
    reference.unit:Unit.ask_for_repair: {"self.ask_for_job(": "self.site.cost += self.subsystem.repair_cost; self.ask_for_job("}
  a subsystem is blamed for any failed unit:
    case: simulate/blame
    reference.works:Works.subsystem_is_up: {".bank.up": ".works"}
  downtime is not split:
    case: simulate/blame
    compiled.blaming:split_downtime: {"span / down": "span"}
  a subsystem is blamed while the plant is up:
    case: simulate/blame
    compiled.blaming:split_downtime: {" and not line.up": ""}
