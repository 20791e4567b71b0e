# The seal fails at 4 and 9. The bearing has run for 10 at 12, is found at 15 and back at 17. The seal, with 2 left,
# fails at 19.
# => mean_availability(20) = 12/20
# => profit(20) = 12 - 3*10 - 1
format: 1
economics: {revenue: 1}
subsystems:
  pump:
    repair_cost: 1
    modes:
      - {name: seal, failure: {law: fixed, value: 4}, repair: {law: fixed, value: 1}, repair_cost: 10}
      - {name: bearing, failure: {law: fixed, value: 10}, repair: {law: fixed, value: 2}, inspection: {every: 5}}
