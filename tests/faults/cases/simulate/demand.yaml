# The pumps give 12, of which 10 is wanted, until 2, and then 4.
# => throughput(4) = (2*10 + 2*4)/10/4
format: 1
demand: 10
structure: {series: [{parallel: [small, large]}, filter]}
subsystems:
  small: {capacity: 4, failure: {law: fixed, value: 100}, repair: {law: fixed, value: 1}}
  large: {capacity: 8, failure: {law: fixed, value: 2}, repair: {law: fixed, value: 2}}
  filter: {failure: {law: fixed, value: 100}, repair: {law: fixed, value: 1}}
