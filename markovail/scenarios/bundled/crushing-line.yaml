format: 1
name: Quarry crushing line
description: >-
  An example with illustrative figures. A crusher whose repairs never make it quite new feeds a conveyor and two
  half-size screens. Nothing wears while the line stands, and the one crew drops other work for the crusher.
time_unit: h
times: {to: 600, step: 100}
while_down: idle
parameters:
  crusher_life: 400 h
  crusher_repair: 10 h
  age_kept: 0.3
  belt_faults: 1/(600 h)
  screen_life: 300 h
crews:
  mechanics: {size: 1, order: preemptive}
subsystems:
  crusher:
    failure: {law: weibull, shape: 1.8, scale: crusher_life}
    repair: {law: lognormal, cv: 0.8, mean: crusher_repair}
    imperfect_repair: {kijima: 2, q: age_kept}
    crew: mechanics
    repair_cost: 5000
  conveyor:
    failure: {rate: belt_faults}
    repair: {law: gamma, shape: 3, mean: 5 h}
    crew: mechanics
    repair_cost: 700
  screens:
    units: 2
    required: 1
    capacity: 0.5
    failure: {law: weibull, shape: 2.5, mean: screen_life}
    repair: {law: uniform, low: 4 h, high: 12 h}
    crew: mechanics
    repair_cost: 1200
economics: {revenue: 900 /h, running_cost: 350 /h}
