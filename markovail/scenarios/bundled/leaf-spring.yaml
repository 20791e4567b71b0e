format: 1
name: Leaf spring line
description: >-
  From Kumar and Kumar, "Comprehensive evaluation of the leaf spring manufacturing station". Four stations in
  series; the first two wear in two stages. alpha4 is 0.007, as in the paper's tables IX to XI; its text says 0.004.
time_unit: d
times: {to: 360, step: 30}
while_down: freeze
parameters:
  alpha1: 0.001
  alpha2: 0.003
  alpha3: 0.005
  alpha4: 0.007
  alpha5: 0.009
  alpha6: 0.011
  beta1: 0.02
  beta2: 0.04
  beta3: 0.06
  beta4: 0.08
  beta5: 0.10
  beta6: 0.12
subsystems:
  preparation:
    stages:
      - {failure: {rate: alpha5}, repair: {rate: beta5}}
      - {failure: {rate: alpha1}, repair: {rate: beta1}}
  forming:
    stages:
      - {failure: {rate: alpha6}, repair: {rate: beta6}}
      - {failure: {rate: alpha2}, repair: {rate: beta2}}
  finishing: {failure: {rate: alpha3}, repair: {rate: beta3}}
  assembly: {failure: {rate: alpha4}, repair: {rate: beta4}}
claims:
  tables: leaf-spring.csv
  formulas:
    - measure: steady_availability
      value: 1/(1 + alpha1/(2*beta1) + alpha2/(2*beta2) + alpha3/beta3 + alpha4/beta4)
  equations:
    initial: P0
    up: [P0, P1, P2, P3]
    derivatives:
      P0: -(alpha3+alpha4+alpha5+alpha6)*P0 + beta5*P1 + beta6*P2 + beta3*P4 + beta4*P5
      P1: -(alpha1+alpha3+alpha4+alpha5+alpha6)*P1 + alpha5*P0 + beta1*P10 + beta6*P3 + beta3*P6 + beta4*P7
      P2: -(alpha2+alpha3+alpha4+alpha5+beta6)*P2 + alpha6*P0 + beta2*P11 + beta5*P3 + beta3*P8 + beta4*P9
      P3: -(alpha1+alpha2+alpha3+alpha4+beta5+beta6)*P3 + alpha5*P2 + alpha6*P1 + beta1*P15 + beta2*P14 + beta3*P13 + beta4*P12
      P4: -beta3*P4 + alpha3*P0
      P5: -beta4*P5 + alpha4*P0
      P6: -beta3*P6 + alpha3*P1
      P7: -beta4*P7 + alpha4*P1
      P8: -beta3*P8 + alpha3*P2
      P9: -beta4*P9 + alpha4*P2
      P10: -beta1*P10 + alpha1*P1
      P11: -beta2*P11 + alpha2*P2
      P12: -beta4*P12 + alpha4*P3
      P13: -beta3*P13 + alpha3*P3
      P14: -beta2*P14 + alpha2*P3
      P15: -beta1*P15 + alpha1*P3
