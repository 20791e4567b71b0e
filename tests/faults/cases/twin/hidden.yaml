# The twin finds a hidden failure at rate 2/every = 1, and every other rate is 1. New, reduced and hidden, reduced and
# in repair, failed and hidden, and failed and in repair then have the ratio 2 : 1 : 2 : 3 : 3.
# => steady_unavailability = 6/11
format: 1
while_down: idle
subsystems:
  valve:
    stages:
      - {failure: {rate: 1}, repair: {rate: 1}}
      - {failure: {rate: 1}, repair: {rate: 1}}
    inspection: {every: 2}
