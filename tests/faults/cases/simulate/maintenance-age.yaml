# Both are down from 8 to 9. `fresh` is new again. `worn` is not, reaches the age of 10 at 11, and is away until 14.
# Capacity lost: 1, then 3 x 0.5.
# => throughput(16) = 13.5/16
format: 1
subsystems:
  worn:
    failure: {law: fixed, value: 8}
    repair: {law: fixed, value: 1}
    capacity: 0.5
    imperfect_repair: {kijima: 1, q: 0.5}
    maintenance: {age: 10, duration: {law: fixed, value: 3}}
  fresh:
    failure: {law: fixed, value: 8}
    repair: {law: fixed, value: 1}
    capacity: 0.5
    maintenance: {age: 10, duration: {law: fixed, value: 3}}
structure: {parallel: [worn, fresh]}
