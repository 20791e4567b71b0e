# The first of the tied transitions wins, so the chain is up from 2 to 5 and from 7 to 10. Its start is not a stop.
# => mean_availability(10) = 6/10
# => failures(10) = 2
# => reliability(3) = 0
# => mttf = 0
format: 1
chain:
  initial: resting
  up: [running]
  transitions:
    - {from: resting, to: running, after: {law: fixed, value: 2}}
    - {from: resting, to: scrapped, after: {law: fixed, value: 2}}
    - {from: running, to: resting, after: {law: fixed, value: 3}}
