# Every move has a reverse at the same rate, so all states are equally likely: four with both mills new or reduced, and
# four with one failed and the other new or reduced.
# => steady_unavailability = 4/8
format: 1
while_down: freeze
subsystems:
  mills:
    units: 2
    required: 2
    stages:
      - {failure: {rate: 1}, repair: {rate: 1}}
      - {failure: {rate: 1}, repair: {rate: 1}}
