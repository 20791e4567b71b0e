# Both mills are reduced at 2, and the first is new at 5. At 7 it is reduced again and the second fails. The first is
# ahead in the queue but works, so its repair is frozen and the second is repaired by 9.
# Capacity: 1 to 2, 0.5 to 5, 0.75 to 7, 0 to 9, then 0.5.
# => mean_availability(10) = 8/10
# => throughput(10) = 5.5/10
format: 1
while_down: freeze
crews: {fitter: {size: 1}}
subsystems:
  mills:
    units: 2
    required: 2
    stages:
      - {failure: {law: fixed, value: 2}, repair: {law: fixed, value: 3}, capacity: 0.5}
      - {failure: {law: fixed, value: 5}, repair: {law: fixed, value: 2}}
    crew: fitter
