# At 10 the running unit fails and neither spare starts. Repairs end at 12 (that unit runs), 14 and 16. All this happens
# again from 22.
# => mean_availability(30) = 26/30
# => failures(30) = 2
# => profit(30) = -6
format: 1
crews: {fitter: {size: 1}}
subsystems:
  pumps:
    units: 3
    required: 1
    standby: cold
    start_failure: 1
    failure: {law: fixed, value: 10}
    repair: {law: fixed, value: 2}
    crew: fitter
    repair_cost: 1
economics: {revenue: 0, running_cost: 0}
