# At 6 the first pump and the first fan stop until 8, and the second of each is put off. That pump goes from 8 to 10.
# That fan runs on and fails at 7, so the plant is down from 7 to 8. Capacity: 1 to 6, 0.5 to 7, 0 to 8, 0.5 to 10.
# => mean_availability(13) = 12/13
# => throughput(13) = 10.5/13
# => profit(7) = 0
# => profit(13) = -2
format: 1
subsystems:
  pumps:
    units: 2
    required: 1
    capacity: 0.5
    failure: {law: fixed, value: 10}
    repair: {law: fixed, value: 3}
    repair_cost: 10
    maintenance: {age: 6, duration: {law: fixed, value: 2}, cost: 1}
  fans:
    units: 2
    required: 1
    failure: {law: fixed, value: 7}
    repair: {law: fixed, value: 3}
    maintenance: {age: 6, duration: {law: fixed, value: 2}}
economics: {revenue: 0, running_cost: 0}
