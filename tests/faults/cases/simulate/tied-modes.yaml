# Both are due at 3, and the seal wins. As it is back at 4 the bearing fails, which is a second stop.
# => failures(5) = 2
# => profit(5) = 3 - 1
format: 1
economics: {revenue: 1}
subsystems:
  pump:
    modes:
      - {name: seal, failure: {law: fixed, value: 3}, repair: {law: fixed, value: 1}, repair_cost: 1}
      - {name: bearing, failure: {law: fixed, value: 3}, repair: {law: fixed, value: 2}, repair_cost: 10}
