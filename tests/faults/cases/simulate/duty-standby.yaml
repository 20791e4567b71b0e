# The grid is out from 2 to 5 and from 7 to 10. The turbine never starts, but takes over once repaired, at 4 and at 9.
# The diesel runs from 2 to 4 and from 7, ages at half speed otherwise, and so fails at 8.
# => mean_availability(11) = 10/11
# => failures(11) = 1
# => throughput(11) = (5 + 2*0.8 + 3*0.4)/11
format: 1
structure: {duty: grid, standby: [turbine, diesel], speed: 0.5}
subsystems:
  grid: {failure: {law: fixed, value: 2}, repair: {law: fixed, value: 3}}
  turbine: {failure: {law: fixed, value: 100}, repair: {law: fixed, value: 2}, start_failure: 1, capacity: 0.8}
  diesel: {failure: {law: fixed, value: 5.5}, repair: {law: fixed, value: 10}, capacity: 0.4}
