# Both are worn at 2. The fitter mends the first at 5, just as it would fail. The second fails then, and is back at 6.
# They are worn again at 7 and at 8, and the first is mended at 10.
# => throughput(10) = (8 + 11*0.6)/20
# => profit(10) = (8 + 11*0.6)/2 - 3
format: 1
economics: {revenue: 1}
crews: {fitter: {size: 1}}
subsystems:
  compressors:
    units: 2
    required: 1
    capacity: 0.5
    crew: fitter
    repair_cost: 1
    chain:
      initial: good
      up: [good, worn]
      capacity: {worn: 0.6}
      transitions:
        - {from: good, to: worn, after: {law: fixed, value: 2}}
        - {from: worn, to: failed, after: {law: fixed, value: 3}}
        - {from: worn, to: good, after: {law: fixed, value: 3}, repair: true}
        - {from: failed, to: good, after: {law: fixed, value: 1}, repair: true}
