format: 1
name: A data centre's power supply
description: >-
  An example with illustrative figures. Two of three diesel generators can stand in for the grid, but each may fail to
  start. A battery carries the load while neither is there, and two paths, of which one is enough, take it to the racks.
time_unit: h
times: {to: 5 year, step: 1 year}
parameters:
  grid_outages: {value: 2 /year, low: 1.2 /year, high: 3.1 /year, confidence: 0.95}
  generator_faults: {distribution: lognormal, median: 0.5 /year, sigma: 0.4}   # while it stands, found by a test
  test_interval: 4 week
  battery_time: 15 min
crews:
  electrician: {size: 1}
subsystems:
  grid:
    failure: {rate: grid_outages}
    repair: {mean: 2 h}
  generators:
    units: 3
    required: 2
    start_failure: 0.005 + generator_faults * test_interval / 2
    failure: {mean: 600 h}   # of running
    repair: {mean: 20 h}
    crew: electrician
  transfer_switch:
    failure: {mean: 25 year}
    repair: {mean: 4 h}
  ups:
    failure: {mean: 8 year}
    repair: {mean: 12 h}
  distribution_board:
    failure: {mean: 30 year}
    repair: {mean: 8 h}
blocks:
  supply: {duty: grid, standby: [generators]}
  battery: {hold_up: battery_time, of: {series: [supply, transfer_switch]}}
  path: {series: [ups, distribution_board]}
  paths: {copies: 2, of: path, required: 1}
structure:
  series: [battery, paths]
