# With instant repairs as bad as old, a unit's expected failures are its cumulative hazard.
# The chance of outliving 9 is 1/10.
# => failures(9) = log(10)
format: 1
subsystems:
  engine:
    failure: {law: uniform, low: 0, high: 10}
    repair: {law: fixed, value: 0}
    imperfect_repair: {kijima: 1, q: 1}
