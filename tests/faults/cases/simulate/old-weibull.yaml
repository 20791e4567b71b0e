# With instant repairs as bad as old, a unit's expected failures are its cumulative hazard.
# Here that is (t/6)^2.
# => failures(9) = 9/4
format: 1
subsystems:
  engine:
    failure: {law: weibull, shape: 2, scale: 6}
    repair: {law: fixed, value: 0}
    imperfect_repair: {kijima: 1, q: 1}
