# The supply is down from 3 to 5, which is just bridged, and from 6.5 to 10, which is bridged until 8.5. From 11 all of
# it is shut down.
# => mean_availability(12) = 9.5/12
# => failures(12) = 1
# => throughput(12) = 0.8*9.5/12
format: 1
shutdowns:
  - {name: switching, every: 20, first: 11, duration: 1}
structure: {hold_up: 2, of: {series: [grid, transformer]}}
subsystems:
  grid: {failure: {law: fixed, value: 3}, repair: {law: fixed, value: 2}, capacity: 0.8}
  transformer: {failure: {law: fixed, value: 6.5}, repair: {law: fixed, value: 3}}
