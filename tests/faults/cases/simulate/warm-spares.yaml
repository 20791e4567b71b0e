# Unit 1 fails at 12, when the spares have worn 6 each. Unit 2 runs to 18. Unit 3 has waited longest, has worn 9, and
# runs to 21. Unit 1, back since 16, has worn 2.5 and runs to 30.5. So repairs end at 16, 22, 25 and 34.5.
# => profit(24) = -2
# => profit(25) = -3
# => profit(34) = -3
# => profit(34.5) = -4
# => throughput(0) = 0.6
# => throughput(25) = 0.6
format: 1
subsystems:
  pumps:
    units: 3
    required: 1
    standby: 0.5
    capacity: 0.6
    failure: {law: fixed, value: 12}
    repair: {law: fixed, value: 4}
    repair_cost: 1
economics: {revenue: 0, running_cost: 0}
