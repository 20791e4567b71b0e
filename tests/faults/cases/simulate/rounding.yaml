# a is back at 0.1 + 0.2, the same instant at which b fails, so the plant does not stop.
# => failures(0.35) = 0
format: 1
subsystems:
  a: {failure: {law: fixed, value: 0.1}, repair: {law: fixed, value: 0.2}}
  b: {failure: {law: fixed, value: 0.3}, repair: {law: fixed, value: 1}}
structure: {parallel: [a, b]}
