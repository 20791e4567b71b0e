# The plant is down with the chance (1 - exp(-2t)) / 2, and overhauls end at that rate.
# => profit(1) = -5 * (1/2 - (1 - exp(-2)) / 4)
format: 1
subsystems:
  press: {failure: {rate: 1}}
overhaul: {duration: {rate: 1}, cost: 5}
economics: {revenue: 0, running_cost: 0}
