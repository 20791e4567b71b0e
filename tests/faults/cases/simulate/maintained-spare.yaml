# The units take turns to run for 6. A cold spare does not age, so maintenance ends at 8, 14 and 20.
# => profit(13) = -1
# => profit(20) = -3
# => throughput(20) = 1
format: 1
subsystems:
  pumps:
    units: 2
    required: 1
    standby: cold
    failure: {law: fixed, value: 10}
    repair: {law: fixed, value: 5}
    maintenance: {age: 6, duration: {law: fixed, value: 2}, cost: 1}
economics: {revenue: 0, running_cost: 0}
