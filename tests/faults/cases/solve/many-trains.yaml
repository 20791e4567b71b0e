# Its 512 states make this plant one to solve in modules. Each train is up with the chance exp(-t) and then gives 1/4,
# so the values are those of vote.yaml.
# => availability(1) = 3*exp(-2) - 2*exp(-3)
# => throughput(1) = (3*(1 - exp(-2)) - (1 - exp(-3))) / 4
format: 1
subsystems:
  a1: {failure: {rate: 1/3}, capacity: 1/4}
  a2: {failure: {rate: 1/3}, capacity: 1/2}
  a3: {failure: {rate: 1/3}}
  b1: {failure: {rate: 1/3}, capacity: 1/4}
  b2: {failure: {rate: 1/3}, capacity: 1/2}
  b3: {failure: {rate: 1/3}}
  c1: {failure: {rate: 1/3}, capacity: 1/4}
  c2: {failure: {rate: 1/3}, capacity: 1/2}
  c3: {failure: {rate: 1/3}}
structure:
  at_least: 2
  of: [{series: [a1, a2, a3]}, {series: [b1, b2, b3]}, {series: [c1, c2, c3]}]
