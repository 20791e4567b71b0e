# Frozen: a file of format 1 with a demand in steps. It must load for ever, so never edit it.
format: 1
time_unit: h
measures: [unserved, "lost:set"]
demand: {every: 1 d, steps: [[0, 185], [7 h, 245]]}
subsystems:
  set: {failure: {rate: 0.001}, repair: {rate: 0.5}, capacity: 200}
