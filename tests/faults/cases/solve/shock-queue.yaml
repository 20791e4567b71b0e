# The queue goes from empty to ab, from ab to b, from b to empty or ba, from ba to a, and from a to empty or ab, each at
# rate 1. So empty, ab, b, ba and a have the ratio 3 : 4 : 2 : 2 : 1. b shares the blame for ab and ba.
# => steady_unavailability = 7/12
# => share(a) = 4/7
# => share(b) = 3/7
# => share(c) = 0
format: 1
crews: {fitter: {size: 1}}
subsystems:
  a: {failure: {rate: 0}, repair: {rate: 1}, crew: fitter}
  b: {failure: {rate: 0}, repair: {rate: 1}, crew: fitter}
  c: {failure: {rate: 0}, repair: {rate: 1}, crew: fitter}
structure: {series: [a, c]}
common_causes:
  - {name: flood, hits: [b, a], failure: {rate: 1}}
