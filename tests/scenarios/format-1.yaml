# Frozen: every key of format 1, but for those of a bare chain. Never edit this file; it must load for ever.
$schema: scenario.schema.json
format: 1
name: Every key
description: Not a real plant.
time_unit: h
times: {from: 0, to: 1 d, step: 8 h}
while_down: idle
parameters:
  lam: 876 /year
  twice: 2*lam
  a: {low: 1, high: 3, value: 1.5}
  b: {value: 2, low: 1, high: 8, confidence: 0.9}
  c: {distribution: triangular, low: 1, mode: 2, high: 4}
  d: {distribution: normal, mean: 5, sd: 1}
  e: {distribution: lognormal, median: 30 min, sigma: 0.5}
  f: {distribution: gamma, shape: 4, mean: 7}
  g: {distribution: beta, mean: 0.25, sd: 0.1}
crews:
  fitters: {size: 2, order: preemptive}
subsystems:
  pumps:
    units: 3
    required: 2
    capacity: 0.4
    standby: 0.5
    start_failure: g
    failure: {law: weibull, shape: 2, scale: 100}
    repair: {law: lognormal, sigma: 0.5, median: e}
    crew: fitters
    priority: 4
    repair_cost: 30
    maintenance: {age: 2 d, duration: {law: fixed, value: a}, cost: 10}
    inspection: {every: 1 week, first: b}
    imperfect_repair: {kijima: 2, q: 0.3}
  filter:
    stages:
      - {failure: {rate: twice}, repair: {mean: c}, capacity: 0.6}
      - {failure: {law: gamma, shape: 3, mean: d}, repair: {law: uniform, low: 1, high: f}}
  fan: {failure: {law: weibull, cv: 1, mean: 50}, repair: {law: empirical, values: [1, 90 min]}}
structure:
  series:
    - pumps
    - {parallel: [filter, {at_least: 1, of: [fan, pumps]}]}
overhaul:
  duration: {law: exponential, mean: 4}
  by_failed: [{subsystems: [pumps, fan], duration: {law: gamma, cv: 0.5, mean: 8}}]
  cost: 500
common_causes:
  - {name: flood, hits: [pumps, fan], failure: {rate: 0.001}}
economics: {revenue: 2400 /day, running_cost: 20}
claims:
  tables: printed.csv
  formulas:
    - {measure: reliability, value: exp(-lam*t), time: 8}
  equations:
    initial: P0
    up: [P0]
    derivatives:
      P0: -lam*P0(t)
      P1: lam*P0
