# A Markovail scenario. It runs as it is: markovail validate FILE
# Replace the pumps and the filter with your own plant. Keys behind a # are optional.
format: 1
name: Boiler feed
description: Three feed pumps, of which two are needed, and a filter that clogs before it blocks.

time_unit: h                 # s, min, h, d, week or year. Plain numbers are in this unit.
times: {to: 1000, step: 100} # or a list, such as [8 h, 1 week, 1 year]
while_down: run              # during a stop: run (nothing changes), idle (no failures) or freeze

# Numbers with a name can be changed by --set, and studied by sweep and sensitivity.
parameters:
  pump_rate: 20 /year
  pump_repair: 2 d
  clogging: 1/(400 h)
  # An uncertain one: {value: 20 /year, low: 10 /year, high: 40 /year}

# Without a crew, every repair starts at once.
crews:
  fitters: {size: 1, order: fifo} # fifo, priority or preemptive

subsystems:
  pumps:
    units: 3
    required: 2
    standby: cold            # hot (all run), cold, or a factor between 0 and 1
    # A law is {rate: ...} or {mean: ...} for an exponential time, or for instance
    # {law: weibull, shape: 2, mean: 500 h}, {law: lognormal, sigma: 0.5, mean: 8 h}, {law: fixed, value: 4 h}.
    failure: {rate: pump_rate}
    repair: {mean: pump_repair}
    crew: fitters
    # start_failure: 0.02
    # repair_cost: 800
    # maintenance: {age: 300 h, duration: {law: fixed, value: 4 h}, cost: 100}
    # inspection: {every: 1 week}
  filter:
    stages:                  # good, then clogged at 60% capacity, then blocked
      - {failure: {rate: clogging}, repair: {mean: 12 h}, capacity: 0.6}
      - {failure: {mean: 100 h}, repair: {mean: 1 d}}

# By default all subsystems are in series. Groups nest: series, parallel, {at_least: 2, of: [...]}.
structure: {series: [pumps, filter]}

# common_causes: [{name: power cut, hits: [pumps], failure: {rate: 1 /year}}]
# economics: {revenue: 100 /h, running_cost: 20 /h}
