# All fail at 10. a is first in the file and so in its queue. The second crew chooses once both of its units have
# failed, and takes d. So a and d are up at 11.
# => mean_availability(15) = 14/15
format: 1
crews: {first: {size: 1, order: fifo}, second: {size: 1, order: priority}}
subsystems:
  a: {failure: {law: fixed, value: 10}, repair: {law: fixed, value: 1}, crew: first}
  b: {failure: {law: fixed, value: 10}, repair: {law: fixed, value: 3}, crew: first}
  c: {failure: {law: fixed, value: 10}, repair: {law: fixed, value: 3}, crew: second, priority: 2}
  d: {failure: {law: fixed, value: 10}, repair: {law: fixed, value: 1}, crew: second, priority: 1}
structure: {series: [a, d]}
