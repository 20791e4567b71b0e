# When `other` comes back, `urgent` is up. At the next failure of `other` it is down with the chance 1/3, for 1 more.
# Then each unit of work on `other` is interrupted once on average, for 1, and none is lost.
# => mean_down_time = 1/3 + 2*2
format: 1
crews: {fitter: {size: 1, order: preemptive}}
subsystems:
  urgent: {failure: {rate: 1}, repair: {rate: 1}, crew: fitter}
  other: {failure: {rate: 1}, repair: {law: gamma, shape: 2, mean: 2}, crew: fitter}
structure: {series: [other]}
