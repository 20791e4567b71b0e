# The shock at 10 leaves a alone, which is down from 8 to 12. It finds b in maintenance since 9, and b is down until 15.
# Capacity lost: 4 x 0.5 and 6 x 0.5.
# => throughput(18) = 13/18
format: 1
subsystems:
  a: {failure: {law: fixed, value: 8}, repair: {law: fixed, value: 4}, capacity: 0.5}
  b:
    failure: {law: fixed, value: 100}
    repair: {law: fixed, value: 5}
    capacity: 0.5
    maintenance: {age: 9, duration: {law: fixed, value: 2}}
structure: {parallel: [a, b]}
common_causes:
  - {name: flood, hits: [a, b], failure: {law: fixed, value: 10}}
