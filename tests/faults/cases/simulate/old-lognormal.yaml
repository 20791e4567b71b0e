# With instant repairs as bad as old, a unit's expected failures are its cumulative hazard.
# The chance of outliving 9, one sigma above the median, is 0.158655253931.
# => failures(9) = -log(0.158655253931)
format: 1
subsystems:
  engine:
    failure: {law: lognormal, sigma: 1, median: 9*exp(-1)}
    repair: {law: fixed, value: 0}
    imperfect_repair: {kijima: 1, q: 1}
