format: 1
name: Site power with backup generators
description: >-
  An example with illustrative figures. A weak grid is backed by two generators behind a transfer switch. Their faults
  stay hidden until a test, and bad fuel stops both at once. The grid's outage lengths come from a list.
time_unit: d
times: {to: 36, step: 6}
parameters:
  grid_outages: {value: 24 /year, low: 16 /year, high: 35 /year, confidence: 0.95}
  generator_faults: {distribution: lognormal, median: 6 /year, sigma: 0.4}
  test_interval: 4 week
crews:
  electrician: {size: 1}
subsystems:
  grid:
    failure: {rate: grid_outages}
    repair: {law: empirical, values: [30 min, 2 h, 4 h, 6 h, 9 h, 14 h, 1 d, 2 d, 4 d, 8 d]}
  generators:
    units: 2
    required: 1
    failure: {rate: generator_faults}
    repair: {law: lognormal, cv: 1, mean: 2 d}
    inspection: {every: test_interval}
    crew: electrician
  transfer_switch:
    failure: {rate: 4 /year}
    repair: {law: fixed, value: 6 h}
    inspection: {every: test_interval}
    crew: electrician
structure:
  parallel:
    - grid
    - {series: [generators, transfer_switch]}
common_causes:
  - {name: bad fuel, hits: [generators], failure: {rate: 0.5 /year}}
