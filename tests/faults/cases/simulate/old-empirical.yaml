# With instant repairs as bad as old, a unit's expected failures are its cumulative hazard.
# By 9 it has met the hazards at 2, 4 and 6.
# => failures(9) = 1/4 + 1/3 + 1/2
format: 1
subsystems:
  engine:
    failure: {law: empirical, values: [2, 4, 6, 20]}
    repair: {law: fixed, value: 0}
    imperfect_repair: {kijima: 1, q: 1}
