# The press is down 1/2 of the time and the pumps 1/4: the press alone 3/8, the pumps alone 1/8, and both 1/8.
# => share(press) = (3 + 1/2) / 5
# => share(pumps) = (1 + 1/2) / 5
format: 1
subsystems:
  press: {failure: {rate: 1}, repair: {rate: 1}}
  pumps: {units: 2, required: 1, failure: {rate: 1}, repair: {rate: 1}}
