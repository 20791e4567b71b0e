# Frozen: a file of format 1 with the keys of a production study. It must load for ever, so never edit it.
format: 1
name: Every key of production
time_unit: h
parameters: {n: 2}
demand: {file: format-1-load.csv, step: 30 min, column: load, peak: 100}
up_when: demand_met
subsystems:
  mill:
    capacity: 75
    labels: {class: machine, area: "7"}
    chain:
      initial: good
      up: [good, worn]
      capacity: {worn: 0.5}
      transitions:
        - {from: good, to: worn, rate: 0.01}
        - {from: worn, to: failed, rate: 0.02}
        - {from: failed, to: good, rate: 0.25, repair: true}
  belt: {failure: {rate: 0.001}, repair: {rate: 0.5}}
  grid: {failure: {rate: 0.002}, repair: {rate: 0.25}}
  diesel: {failure: {rate: 0.004}, repair: {rate: 0.125}, start_failure: 0.03}
  valve: {probability: 0.001}
tanks:
  silo: {size: 100*(12 h), initial: 600}
blocks:
  train: {series: [mill, belt]}
  milling: {copies: n, of: train, required: 1}
structure:
  series:
    - milling
    - silo
    - {hold_up: 30 min, of: {duty: grid, standby: [diesel], speed: 0.25}}
    - valve
shutdowns:
  - {name: turnaround, every: 2 years, first: 1 year, duration: 14 d, stops: [train 1, grid], renews: true, cost: 5}
economics: {revenue: 1}
