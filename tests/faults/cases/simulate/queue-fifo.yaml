# Two hands: c from 10 to 14 and d from 11 to 17. Then by arrival: b from 14 to 16, and a, down since 13, from 16 to 17.
# => mean_availability(20) = 16/20
format: 1
crews: {fitters: {size: 2, order: fifo}}
subsystems:
  a: {failure: {law: fixed, value: 13}, repair: {law: fixed, value: 1}, crew: fitters}
  b: {failure: {law: fixed, value: 12}, repair: {law: fixed, value: 2}, crew: fitters}
  c: {failure: {law: fixed, value: 10}, repair: {law: fixed, value: 4}, crew: fitters}
  d: {failure: {law: fixed, value: 11}, repair: {law: fixed, value: 6}, crew: fitters}
structure: {series: [a]}
