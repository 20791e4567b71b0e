# a is in hand from 10 to 12, gives way until 13, is still ahead of b, and is up at 15.
# => mean_availability(20) = 15/20
format: 1
crews: {fitter: {size: 1, order: preemptive}}
subsystems:
  a: {failure: {law: fixed, value: 10}, repair: {law: fixed, value: 4}, crew: fitter, priority: 1}
  b: {failure: {law: fixed, value: 11}, repair: {law: fixed, value: 2}, crew: fitter, priority: 1}
  urgent: {failure: {law: fixed, value: 12}, repair: {law: fixed, value: 1}, crew: fitter, priority: 0}
structure: {series: [a]}
