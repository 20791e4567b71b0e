# The turbine is out from 3 to 7 and from 10, and the diesel from 6 to 8, since it runs on while the plant is short.
# 60 is lacking from 3 to 5, 30 from 6 to 7, and 60 from 12. At 10 the demand falls to just what is left.
# => mean_availability(13) = 9/13
# => failures(13) = 3
# => unserved(13) = 210
# => throughput(13) = 580/790
# => profit(13) = 580
format: 1
while_down: idle
up_when: demand_met
economics: {revenue: 100}
demand: {every: 10, steps: [[0, 40], [2, 100], [5, 30], [8, 70]]}
structure: {parallel: [turbine, diesel]}
subsystems:
  turbine: {failure: {law: fixed, value: 3}, repair: {law: fixed, value: 4}, capacity: 60}
  diesel: {failure: {law: fixed, value: 6}, repair: {law: fixed, value: 2}, capacity: 40}
