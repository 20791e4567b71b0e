# a is down from 10 to 16 and b from 12 to 14, so the plant is down from 12 to 14. The pair is down from 18 to 20, and
# gives nothing although one unit is back at 19. Capacity: 1 to 10, then 0.75, 0, 0.75, 1 and 0.5 for 2 each.
# => mean_availability(20) = 18/20
# => throughput(20) = 16/20
format: 1
crews: {fitter: {size: 1}}
subsystems:
  a: {failure: {law: fixed, value: 10}, repair: {law: fixed, value: 6}, capacity: 0.25}
  b: {failure: {law: fixed, value: 12}, repair: {law: fixed, value: 2}, capacity: 0.25}
  pair:
    units: 2
    required: 2
    failure: {law: fixed, value: 18}
    repair: {law: fixed, value: 1}
    capacity: 0.25
    crew: fitter
structure: {at_least: 2, of: [a, b, pair]}
