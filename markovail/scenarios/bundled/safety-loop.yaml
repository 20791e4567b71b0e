# A one-out-of-two safety function, in the terms of IEC 61508-6. Try:
#   markovail solve safety-loop --measure mean_unavailability --measure failure_frequency
format: 1
name: One-out-of-two safety function
description: >-
  An example with illustrative figures. Either of two channels can trip the plant. They have diagnostics, a common cause
  and proof tests that miss some faults. "Down" means unable to trip, so mean_unavailability is PFDavg.
time_unit: h
times: [1 year, 2 year, 5 year, 10 year]
parameters:
  lambda_d: 2.5e-6 /h     # dangerous failures of one channel
  dc: 0.9                 # diagnostic coverage: the share of them that is detected at once
  ptc: 0.9                # proof test coverage: the share of the rest that a test finds
  beta: 0.1               # the share of undetected failures that strikes both channels
  beta_d: 0.05            # the same, of detected failures
  mttr: 8 h
  test_interval: 1 year
  overhaul_interval: 10 year   # finds what the tests miss
  lambda_dd: dc*lambda_d
  lambda_du: (1 - dc)*lambda_d
subsystems:
  channels:
    units: 2
    required: 1
    modes:
      - name: detected
        failure: {rate: (1 - beta_d)*lambda_dd}
        repair: {mean: mttr}
      - name: found by test
        failure: {rate: (1 - beta)*ptc*lambda_du}
        repair: {mean: mttr}
        inspection: {every: test_interval}
      - name: missed by test
        failure: {rate: (1 - beta)*(1 - ptc)*lambda_du}
        repair: {mean: mttr}
        inspection: {every: overhaul_interval}
common_causes:
  - {name: common detected, hits: [channels], mode: detected, failure: {rate: beta_d*lambda_dd}}
  - {name: common found by test, hits: [channels], mode: found by test, failure: {rate: beta*ptc*lambda_du}}
  - {name: common missed by test, hits: [channels], mode: missed by test, failure: {rate: beta*(1 - ptc)*lambda_du}}
