# Each cycle of 10 has one visit, in which one of two fitters works for 3.
# => crew_busy:fitters = 3/10/2
# => crew_visits:fitters = 1/10
# => capacity_at_least:0.5 = 6/10
# => failure_frequency = 1/10
# => profit_rate = (6 - 3*2 - 5)/10
format: 1
economics: {revenue: 1}
crews:
  fitters: {size: 2, cost: 2, visit_cost: 5}
subsystems:
  pump: {failure: {law: fixed, value: 6}, delay: {law: fixed, value: 1}, repair: {law: fixed, value: 3}, crew: fitters}
