# Frozen: every key of a bare chain in format 1. Never edit this file; it must load for ever.
format: 1
name: Every key of a chain
times: [1, 2]
chain:
  initial: ok
  up: [ok]
  transitions:
    - {from: ok, to: broken, rate: 0.5}
    - {from: broken, to: ok, after: {law: fixed, value: 4}}
