format: 1
name: Boiler feed with worn pumps
description: >-
  An example with illustrative figures. Two of three pumps run and the third waits cold, and may fail to start. Pumps
  wear out and are serviced by age. One fitter serves the pumps first, then a filter that clogs before it blocks.
time_unit: h
times: {to: 2000, step: 400}
while_down: idle
parameters:
  pump_life: 3000 h
  pump_repair: 3 d
  service_age: 1800 h
  clogging: 6 /year
crews:
  fitter: {size: 1, order: priority}
subsystems:
  pumps:
    units: 3
    required: 2
    standby: cold
    start_failure: 0.03
    failure: {law: weibull, shape: 2.2, mean: pump_life}
    repair: {law: lognormal, sigma: 0.7, mean: pump_repair}
    maintenance: {age: service_age, duration: {law: fixed, value: 8 h}, cost: 600}
    crew: fitter
    repair_cost: 4000
  filter:
    stages:
      - {failure: {rate: clogging}, repair: {law: uniform, low: 6 h, high: 18 h}, capacity: 0.7}
      - {failure: {mean: 4 d}, repair: {law: fixed, value: 1 d}}
    crew: fitter
    repair_cost: 300
  control_valve:
    failure: {rate: 4 /year}
    repair: {law: lognormal, sigma: 0.5, mean: 30 h}
    repair_cost: 900
economics: {revenue: 250 /h, running_cost: 60 /h}
