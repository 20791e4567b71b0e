format: 1
name: Bottling line
description: >-
  An example with illustrative figures. An accumulation table between the filler and the labeller lets each run on through
  the other's short stops. The filler is the faster, so it fills the table again. Capacities are in bottles a minute.
time_unit: min
times: {to: 480, step: 120}
demand: 500
while_down: idle
parameters:
  table_size: 2000
  filler_speed: 560
subsystems:
  rinser: {capacity: 600, failure: {mean: 5 h}, repair: {mean: 4}}
  filler: {capacity: filler_speed, failure: {mean: 90}, repair: {mean: 5}}
  labeller: {failure: {mean: 75}, repair: {mean: 3}}
  packer: {failure: {mean: 4 h}, repair: {mean: 8}}
tanks:
  table: {size: table_size}
blocks:
  wet end: {series: [rinser, filler]}
  dry end: {series: [labeller, packer]}
structure:
  series: [wet end, table, dry end]
