# Failures come at the rates 3, 2, 1 and repairs at 1, 2, 2, so 0 to 3 units are down in the ratio 1 : 3 : 3 : 1.5.
# => steady_unavailability = 1.5/8.5
format: 1
crews: {fitters: {size: 2}}
subsystems:
  pumps: {units: 3, required: 1, failure: {rate: 1}, repair: {rate: 1}, crew: fitters}
