# By 1.5 one overhaul at most has ended, and only if the press failed by 0.5.
# => profit(1.5) = -5 * (1 - exp(-0.5))
format: 1
subsystems:
  press: {failure: {rate: 1}}
overhaul: {duration: {law: fixed, value: 1}, cost: 5}
economics: {revenue: 0, running_cost: 0}
