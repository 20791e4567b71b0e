format: 1
name: Brewery uncaser
description: >-
  From an availability study of the uncaser in a brewery, published in IJRMET. Seven subsystems in series. The paper
  gives no time grid; the one here is a choice.
times: {to: 300, step: 20}
while_down: freeze
parameters:
  alpha1: 0.00013
  alpha2: 0.00012
  alpha3: 0.00023
  alpha4: 0.00019
  alpha5: 0.00012
  alpha6: 0.00001
  alpha7: 0.00011
  beta1: 0.05
  beta2: 0.04
  beta3: 0.03
  beta4: 0.02
  beta5: 0.02
  beta6: 0.05
  beta7: 0.10
subsystems:
  sensor: {failure: {rate: alpha1}, repair: {rate: beta1}}
  conveyor_1: {failure: {rate: alpha2}, repair: {rate: beta2}}
  belt_drive: {failure: {rate: alpha3}, repair: {rate: beta3}}
  air_pressure_regulator: {failure: {rate: alpha4}, repair: {rate: beta4}}
  plunger:
    stages:
      - {failure: {rate: alpha5}, repair: {rate: beta5}}
      - {failure: {rate: alpha5}, repair: {rate: beta5}}
  conveyor_2: {failure: {rate: alpha6}, repair: {rate: beta6}}
  visual_inspection: {failure: {rate: alpha7}, repair: {rate: beta7}}
claims:
  tables: uncaser.csv
  formulas:
    - measure: steady_availability
      value: >-
        (1 + alpha5/beta5) / (1
        + alpha5/beta5 * (1 + alpha1/beta1 + alpha2/beta2 + alpha3/beta3 + alpha4/beta4 + alpha5/beta5 + alpha6/beta6 + alpha7/beta7)
        + alpha1/beta1 + alpha2/beta2 + alpha3/beta3 + alpha4/beta4 + alpha6/beta6 + alpha7/beta7)
