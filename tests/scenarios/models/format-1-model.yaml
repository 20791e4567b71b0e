# Frozen: a file of format 1 whose plant is somebody's model. It must load for ever, so never edit it.
format: 1
time_unit: h
parameters: {n: 2, lam: 1/(8 h)}
chain:
  model: pumps.prism
  down: none
  constants: {n: n, lam: lam, mended: true}
  rewards: flow
