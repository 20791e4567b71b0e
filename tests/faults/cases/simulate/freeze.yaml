# The press is down from 12 to 17, and all else stands still. So the pump's repair from 10 ends at 19, the fan's
# maintenance from 11 ends at 20, and the second pump lasts until 25.
# => profit(18) = 0
# => profit(19) = -1
# => profit(20) = -11
# => profit(25) = -11
format: 1
while_down: freeze
subsystems:
  pumps:
    units: 2
    required: 1
    standby: cold
    failure: {law: fixed, value: 10}
    repair: {law: fixed, value: 4}
    repair_cost: 1
  fans:
    units: 2
    required: 1
    standby: cold
    failure: {law: fixed, value: 100}
    maintenance: {age: 11, duration: {law: fixed, value: 4}, cost: 10}
  press: {failure: {law: fixed, value: 12}, repair: {law: fixed, value: 5}}
economics: {revenue: 0, running_cost: 0}
