# The mill is reduced before the press fails with the chance 1/2. It is never down, so it takes no blame.
# => mean_down_time = (3 + 1) / 2
# => share(press) = 1
# => share(mill) = 0
format: 1
subsystems:
  press: {failure: {rate: 1}}
  mill:
    stages:
      - {failure: {rate: 1}}
      - {failure: {rate: 0}}
overhaul:
  duration: {mean: 1}
  by_failed:
    - {subsystems: [press, mill], duration: {mean: 3}}
