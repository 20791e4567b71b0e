# Each cycle of 10 spends 5 at 80, 3 at 20 and 2 down.
# => throughput(10) = (5*80 + 3*20)/100/10
# => throughput(0) = 80/100
# => steady_throughput = (5*80 + 3*20)/100/10
# => capacity_at_least:80 = 5/10
# => state:worn = 3/10
# => state:worn(6) = 1
# => state:good(6) = 0
format: 1
demand: 100
chain:
  initial: good
  up: [good, worn]
  capacity: {good: 80, worn: 20}
  transitions:
    - {from: good, to: worn, after: {law: fixed, value: 5}}
    - {from: worn, to: broken, after: {law: fixed, value: 3}}
    - {from: broken, to: good, after: {law: fixed, value: 2}}
