# The flood takes the cooler and the first pump at 2 and the cooler at 4. The train is down by then, so its second pump
# is never started, and carries it from 3 to 4.
# => throughput(5) = (3 + 2*0.5)/5
format: 1
common_causes:
  - {name: flood, hits: [cooler, first], failure: {law: fixed, value: 2}}
blocks:
  train: {series: [cooler, {duty: first, standby: [second]}]}
structure: {duty: train, standby: [bypass]}
subsystems:
  cooler: {failure: {law: fixed, value: 100}, repair: {law: fixed, value: 1}}
  first: {failure: {law: fixed, value: 100}, repair: {law: fixed, value: 10}}
  second: {failure: {law: fixed, value: 100}, repair: {law: fixed, value: 10}, start_failure: 1}
  bypass: {failure: {law: fixed, value: 100}, capacity: 0.5}
