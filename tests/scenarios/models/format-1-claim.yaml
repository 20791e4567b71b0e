# Frozen: a file of format 1 that claims a model. It must load for ever, so never edit it.
format: 1
subsystems:
  pumps: {units: 2, required: 1, failure: {rate: 0.01}, repair: {rate: 0.1}}
claims:
  model: {file: [tree.xml, data.xml], top: no flow, events: {pumps: [P-101A, P-101B]}}
