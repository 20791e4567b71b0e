# With instant repairs as bad as old, a unit's expected failures are its cumulative hazard.
# The chance of outliving 9 is (1 + 3) exp(-3).
# => failures(9) = 3 - log(4)
format: 1
subsystems:
  engine:
    failure: {law: gamma, shape: 2, mean: 6}
    repair: {law: fixed, value: 0}
    imperfect_repair: {kijima: 1, q: 1}
