# Each subsystem is up with the chance p = exp(-t) and then gives 1/4. The plant is up with the chance 3p^2 - 2p^3, and
# its mean capacity is (3p^3 + 2 x 3p^2 (1 - p)) / 4 = (6p^2 - 3p^3) / 4.
# => availability(1) = 3*exp(-2) - 2*exp(-3)
# => throughput(1) = (3*(1 - exp(-2)) - (1 - exp(-3))) / 4
format: 1
subsystems:
  a: {failure: {rate: 1}, capacity: 1/4}
  b: {failure: {rate: 1}, capacity: 1/4}
  pair: {units: 2, required: 2, failure: {rate: 1/2}, capacity: 1/8}
structure: {at_least: 2, of: [a, b, pair]}
