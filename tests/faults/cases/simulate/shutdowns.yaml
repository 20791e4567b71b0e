# The pump rests from 4 to 6 and from 14 to 16, and so fails at 9 and at 22. Its second repair goes on through the
# third shutdown, and both end at 26.
# => mean_availability(28) = 16/28
# => failures(28) = 2
# => reliability(8) = 1
# => profit(25) = 14 - 1 - 2*5
format: 1
economics: {revenue: 1}
shutdowns:
  - {name: cleaning, every: 10, first: 4, duration: 2, cost: 5}
subsystems:
  pump: {failure: {law: fixed, value: 7}, repair: {law: fixed, value: 4}, repair_cost: 1}
