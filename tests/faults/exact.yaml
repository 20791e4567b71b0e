# Faults for the exact side, in markovail.analytic. planting.py says how to read this file.
1 units:
  a failure skips the stages:
    case: papers/washing
    statespace.rules:Pool._failures: {"unit.level + 1": "len(member.stages)"}
  a repair goes back to new:
    case: papers/washing
    statespace.rules:Pool._repairs: {"(unit.member, unit.level - 1)": "(unit.member, 0)"}
  a reduced unit does not work:
    case: papers/washing
    statespace.rules:Pool.up: {"unit.level < self._failed[unit.member]": "unit.level == 0"}
  every level has the first life:
    case: papers/leaf-spring
    statespace.rules:Pool._failures: {"_clock(member, unit.level,": "_clock(member, 0,"}
  every level has the first repair:
    case: papers/leaf-spring
    statespace.rules:Pool._repairs: {"_clock(member, unit.level - 1,": "_clock(member, 0,"}
  clocks outlive their level:
    case: solve/fresh-phases
    statespace.rules:Pool._repairs: {"(mended, 1)": "(mended._replace(wear=unit.wear), 1)"}
  a new level keeps its place in the queue:
    case: cases/crew-fifo
    statespace.rules:Pool._failures: {"yield term, self._tidy(after)": "unit.level and after.insert(index, after.pop()); yield term, self._tidy(after)"}
2 structure:
  one unit is always enough:
    case: cases/two-of-four
    statespace.rules:Pool.up: {"member.needed": "1"}
  parallel needs every part:
    case: cases/bridge
    statespace.space:_is_up: {"block.required": "len(block.parts)"}
  at_least needs one part:
    case: solve/vote
    statespace.space:_is_up: {"block.required": "(block.required if isinstance(block, Series) else 1)"}
  at_least needs one part, in modules:
    case: solve/many-trains
    decision_diagram:_Tally._enter: {"self._pending[number] >= group.required": "self._pending[number] >= (group.required if series else 1)"}
  series needs one part, in modules:
    case: cases/pairs
    decision_diagram:_Tally._enter: {"self._pending[number] >= group.required": "self._pending[number] >= 1"}
  every event while down is a stop:
    case: cases/bridge
    statespace.chain:Chain.stop_rate: {" * self.up": ""}
3 standby:
  hot spares do not wear:
    case: cases/two-of-four
    statespace.rules:Pool.new: {"member.units if member.standby is None else ": ""}
  every unit starts running:
    case: cases/cold-spares
    statespace.rules:Pool.new: {" if member.standby is None else member.needed": ""}
  warm spares wear at full speed:
    case: cases/standby-start
    statespace.labels:Tariff._chances: {"subsystem.standby or 0.0": "1.0"}
  warm is cold:
    case: cases/standby-start
    statespace.rules:Pool._failures: {"(waiting and not member.standby)": "waiting"}
  the freshest spare takes over:
    case: solve/warm-spares
    statespace.rules:Pool._rank: {"run[0][:2]": "run[0]"}
  starts never fail:
    case: cases/standby-start
    statespace.rules:Pool._takeovers: {"self.members[member].start_failure": "0"}
  no other is tried after a failed start:
    case: cases/standby-start
    statespace.rules:Pool._takeovers: {"term.failed_starts + 1)": "term.failed_starts + 1); break"}
  a repaired unit never waits:
    case: cases/cold-spares
    statespace.rules:Pool._repairs: {"._replace(place=SPARE)": ""}
  a repaired unit always waits:
    case: cases/cold-spares
    statespace.rules:Pool._repairs: {" and self.up(runs)[unit.member]": ""}
4 crews:
  a crew has any number of hands:
    case: cases/two-of-four
    statespace.space:Space._assignments: {"crew.size": "99"}
  a crew has one hand:
    case: solve/two-hands
    statespace.space:Space._assignments: {"crew.size": "1"}
  the latest arrival goes first:
    case: cases/crew-fifo
    statespace.rules:Pool.staffed: {"kept + allowed": "kept + allowed[::-1]"}
  fifo goes by priority:
    case: cases/crew-fifo
    statespace.rules:pools_of: {'0 if crew.order == "fifo" else ': ""}
  priority goes by arrival:
    case: cases/crew-priority
    statespace.rules:pools_of: {'== "fifo"': '!= "preemptive"'}
  a stated priority is ignored:
    case: cases/crew-priority
    statespace.rules:pools_of: {"plant.priorities": "range(len(plant.subsystems))"}
  priority pre-empts:
    case: cases/crew-priority
    statespace.space:Space._assignments: {'!= "preemptive"': '== "fifo"'}
  preemptive finishes the repair in hand:
    case: cases/crew-preemptive
    statespace.space:Space._assignments: {' if crew.order != "preemptive"': ""}
  an interrupted repair starts over:
    case: solve/resumed-repair
    statespace.rules:Pool.staffed: {"Unit(QUEUED, *unit[1:])": "Unit(QUEUED, *unit[1:4])"}
  an interrupted repair loses its place:
    case: solve/queue-place
    statespace.rules:Pool.staffed: {"enumerate(runs)": "sorted(enumerate(runs), key=lambda each: each[1][0].place == IN_HAND and each[0] not in taken)"}
  a frozen repair is in hand again at the thaw:
    case: solve/frozen-repair
    statespace.rules:Pool.staffed: {"unit.place == IN_HAND or": "(unit.place == IN_HAND and not frozen) or"}
  a frozen repair holds its crew:
    case: cases/crew-preemptive
    statespace.space:Space._assignments: {"crewed and self._freezes": "False"}
5 while down:
  run stops failure clocks:
    case: cases/crew-fifo
    statespace.rules:Pool.moves: {' or self._while_down == "run"': ""}
  idle lets failure clocks go on:
    case: cases/crew-priority
    statespace.rules:Pool.moves: {'== "run"': '!= "freeze"'}
  freeze lets failure clocks go on:
    case: papers/washing
    statespace.rules:Pool.moves: {'== "run"': '!= "idle"'}
  idle freezes repairs:
    case: cases/half-trains
    statespace.rules:Pool.moves: {'== "freeze"': '!= "run"'}
  freeze lets every repair go on:
    case: papers/washing
    statespace.rules:Pool.moves: {'self._while_down == "freeze"': "False"}
  freeze repairs working units in down subsystems:
    case: solve/frozen-stage
    statespace.rules:Pool._allowed: {" and unit.level == self._failed[unit.member]": ""}
  freeze repairs failed units in up subsystems:
    case: cases/crew-preemptive
    statespace.rules:Pool._allowed: {"self.up(runs)": "[False] * len(self.members)"}
  inspections stop with the plant:
    case: twin/hidden
    statespace.rules:Pool.moves: {"if unit.place == HIDDEN:": "if wearing and unit.place == HIDDEN:"}
6 overhaul:
  only the down subsystems are made new:
    case: papers/pulping
    statespace.space:Space.settle: {"states[:, states[-1]": "states[-1, states[-1]"}
    statespace.space:Space._start_overhauls: {"states[:-1, stopped] = 0": "for row, part in enumerate(self._pools): states[row, stopped] *= part.up(states[row, stopped], 0)"}
  by_failed is ignored:
    case: cases/overhaul-by-failed
    statespace.space:Space._start_overhauls: {"if overhaul.cases:": "if False:"}
  by_failed matches a subset:
    case: cases/overhaul-by-failed
    statespace.space:Space._start_overhauls: {"worn == listed": "worn >= listed"}
  by_failed overlooks reduced units:
    case: solve/overhaul
    statespace.rules:Pool.worn: {"if unit.level}": "if unit.level == self._failed[unit.member]}"}
  a fixed overhaul is exponential:
    case: cases/fixed-overhaul
    solve:solve_chain: {"needs_renewal(plant)": "False"}
  an overhaul is free:
    case: solve/overhaul-cost
    statespace.parts:OverhaulPart.moves: {"charged=True": "charged=False"}
  its cost is charged as it begins:
    case: solve/fixed-overhaul-cost
    overhaul:_Cycle._transforms: {" - self._cost * down": ""}
    overhaul:_Cycle.curves: {', "costs": self._cost}': "}"}
7 common causes:
  a shock does nothing:
    case: cases/standby-start
    statespace.space:_struck: {"[state], hits)": "[state], ())"}
  its clock goes on while the plant idles:
    case: solve/idle-shock
    statespace.parts:ShockPart.__init__: {'plant.while_down == "run"': "True"}
  it hits all that share a crew:
    case: solve/shock-queue
    statespace.rules:Pool.struck: {"self.members[unit.member].name in hits and ": ""}
  it takes a unit down one level:
    case: solve/idle-shock
    statespace.rules:Pool.struck: {"self._fallen(i, self._failed[i])": "self._fallen(i, 1)"}
  it spares waiting units:
    case: cases/standby-start
    statespace.rules:Pool.struck: {" in hits and": " in hits and unit.place != SPARE and"}
  it fails failed units again:
    case: solve/shock-queue
    statespace.rules:Pool.struck: {" and unit.level < self._failed[unit.member]": ""}
  its victims queue in reverse:
    case: solve/shock-queue
    statespace.rules:Pool.struck: {"enumerate(victims)]": "enumerate(victims)][::-1]"}
8 capacity:
  a stated capacity is ignored:
    case: cases/half-trains
    statespace.rules:Pool.capacity: {"subsystem.unit_capacity": "1 / subsystem.needed"}
  the default capacity is 1:
    case: solve/halves
    statespace.rules:Pool.capacity: {"subsystem.unit_capacity": "(subsystem.capacity or 1.0)"}
  the capacity of a stage is ignored:
    case: cases/half-trains
    statespace.rules:Pool.capacity: {"stage.capacity": "1.0"}
  waiting units give capacity:
    case: solve/warm-spares
    statespace.rules:Pool.capacity: {" and unit.place != SPARE": ""}
  a down subsystem gives capacity:
    case: solve/vote
    statespace.space:Space._given: {" * part.up(states[row], index)": ""}
  capacity can pass 1:
    case: cases/bridge
    statespace.space:Space.capacity: {"np.where(total < FULL_CAPACITY, total, 1.0)": "total"}
  series gives the product:
    case: cases/half-trains
    statespace.space:Space.capacity: {"np.minimum(": "np.multiply("}
  series gives the product, in modules:
    case: solve/many-trains
    decision_diagram:_Tally._enter: {"np.minimum(capacity, given)": "capacity * given"}
  parallel gives the greatest:
    case: solve/vote
    statespace.space:Space.capacity: {"total + given(other)": "np.maximum(total, given(other))"}
  parallel gives the greatest, in modules:
    case: solve/many-trains
    decision_diagram:_Tally._enter: {"capacity + given": "np.maximum(capacity, given)"}
  a down group gives capacity:
    case: solve/vote
    statespace.space:Space.capacity: {" * _is_up(block, up)": "", "self.up(states)": "(self.up(states) if self._overhaul else 1)"}
  an overhaul gives capacity:
    case: papers/pulping
    statespace.space:Space.capacity: {" * self.up(states)": ""}
9 maintenance:
  it is left out in silence:
    case: twin/maintained
    twin:_rules_left_out: {"if subsystem.maintenance:": "if False:"}
10 inspection:
  failures are seen at once:
    case: twin/hidden
    statespace.rules:Pool._fallen: {"self.members[member].inspection": "False"}
  a failure is found a whole period later:
    case: twin/hidden
    statespace.labels:Tariff._clock: {"2 / inspection.every": "1 / inspection.every"}
  the repair after a repair waits for an inspection:
    case: twin/hidden
    statespace.rules:Pool._repairs: {"self._arrived(": "self._fallen("}
11 imperfect repair:
  it is left out in silence:
    case: twin/ageing
    twin:_rules_left_out: {"not in (0, 1)": "is None"}
12 ties:
  a mean over no time is not the value at 0:
    case: solve/warm-spares
    whole_chain:WholeChain.history: {"out=now.copy()": "out=np.ones_like(now)"}
bare chains:
  a repeated transition counts once:
    case: cases/two-fates
    statespace.reachability:explore_bare: {"if steps(move.after):": "if steps(move.after) and all(move.target != each[1] for each in exits[move.source]):"}
  the first step of a law wins the race:
    case: solve/starts-down
    statespace.reachability:explore_bare: {"clocks[slot] + 1 < length": "False"}
  starting down leaves reliability at 1:
    case: solve/starts-down
    whole_chain:WholeChain.survival: {"np.zeros(len(times)), np.ones(len(times))": "np.ones(len(times)), np.zeros(len(times))"}
  starting down has no mttf:
    case: solve/starts-down
    whole_chain:WholeChain.mttf: {"else 0.0": "else None"}
money and blame:
  the running cost goes by capacity:
    case: papers/pulping
    measures:_over_time: {"economics.running_cost +": "economics.running_cost * figures[0] +"}
  repairs are free:
    case: cases/half-trains
    statespace.rules:Pool._repairs: {"charged=True": "charged=False"}
  downtime is not split:
    case: solve/shock-queue
    importance:_blame_in_chain: {" / np.maximum(1, sum(~flags for flags in up.values()))": ""}
  downtime is split with one more, in modules:
    case: solve/blame
    importance:_blame_in_modules: {"(weight / z)": "weight"}
  an overhaul forgets what was down:
    case: solve/overhaul
    statespace.space:Space._start_overhauls: {"if not self._blame:": "if True:"}
