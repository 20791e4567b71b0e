# a is in hand from 10 until the press stops the plant at 12. The press is repaired by 15. a is no longer in hand, so
# b goes first (15 to 17) and a has its last 2 by 19. Capacity: 1 to 10, 0.5 to 11, 0.25 to 12, 0 to 15, 0.25 to 17,
# 0.5 to 19, then 1.
# => throughput(20) = 13.25/20
format: 1
while_down: freeze
crews: {fitter: {size: 1, order: priority}}
subsystems:
  b:
    stages:
      - {failure: {law: fixed, value: 11}, repair: {law: fixed, value: 2}, capacity: 0.25}
      - {failure: {law: fixed, value: 100}}
    crew: fitter
  a:
    stages:
      - {failure: {law: fixed, value: 10}, repair: {law: fixed, value: 4}, capacity: 0.5}
      - {failure: {law: fixed, value: 100}}
    crew: fitter
  press: {failure: {law: fixed, value: 12}, repair: {law: fixed, value: 3}, crew: fitter}
