format: 1
name: Paper mill washing system
description: >-
  From Zaidi, "Enhancing system availability in the paper industry: a Markov birth-death approach", 2026. A screen,
  a cleaner and a decker in series; the last two wear in two stages.
times: {to: 200, step: 10}
while_down: freeze
parameters:
  lambda1: 0.002
  lambda2: 0.001
  lambda3: 0.001
  lambda4: 0.0015
  lambda5: 0.0015
  mu1: 0.015
  mu2: 0.001
  mu3: 0.001
  mu4: 0.02
  mu5: 0.015
subsystems:
  screen: {failure: {rate: lambda1}, repair: {rate: mu1}}
  cleaner:
    stages:
      - {failure: {rate: lambda2}, repair: {rate: mu2}}
      - {failure: {rate: lambda3}, repair: {rate: mu3}}
  decker:
    stages:
      - {failure: {rate: lambda4}, repair: {rate: mu4}}
      - {failure: {rate: lambda5}, repair: {rate: mu5}}
claims:
  tables: washing.csv
  formulas:
    - {measure: steady_availability, value: 0.832}
  equations:
    initial: P0
    up: [P0, P1, P2, P3]
    derivatives:
      P0: -(lambda1+lambda2+lambda4)*P0 + mu1*P4 + mu2*P1 + mu4*P2
      P1: -(lambda1+lambda3+lambda4+mu2)*P1 + mu1*P6 + mu3*P5 + mu4*P3 + lambda2*P0
      P2: -(lambda1+lambda2+lambda5+mu4)*P2 + mu1*P8 + mu2*P3 + mu5*P7 + lambda4*P0
      P3: -(lambda1+lambda3+lambda5+mu2+mu4)*P3 + mu1*P9 + mu3*P10 + mu5*P11 + lambda2*P2 + lambda4*P1
      P4: -mu1*P4 + lambda1*P0
      P5: -mu3*P5 + lambda3*P1
      P6: -mu1*P6 + lambda1*P1
      P7: -mu5*P7 + lambda5*P2
      P8: -mu1*P8 + lambda1*P2
      P9: -mu1*P9 + lambda1*P3
      P10: -mu3*P10 + lambda3*P3
      P11: -mu5*P11 + lambda5*P3
