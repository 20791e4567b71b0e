# A spell up ends at rate 1, or after two steps of rate 1, so it lasts 1/2 + 1/4.
# => mean_up_time = 3/4
# => reliability(1) = 0
# => mttf = 0
format: 1
chain:
  initial: resting
  up: [running]
  transitions:
    - {from: resting, to: running, rate: 1}
    - {from: running, to: resting, after: {law: gamma, shape: 2, mean: 2}}
    - {from: running, to: resting, rate: 1}
