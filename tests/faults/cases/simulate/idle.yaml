# The press is down from 12 to 17. The pump's repair goes on and ends at 14. The shock's clock stops, so it comes at 20.
# => profit(14) = -1
# => availability(19) = 1
# => availability(20) = 0
format: 1
while_down: idle
subsystems:
  pumps:
    units: 2
    required: 1
    standby: cold
    failure: {law: fixed, value: 10}
    repair: {law: fixed, value: 4}
    repair_cost: 1
  press: {failure: {law: fixed, value: 12}, repair: {law: fixed, value: 5}}
common_causes:
  - {name: surge, hits: [press], failure: {law: fixed, value: 15}}
economics: {revenue: 0, running_cost: 0}
