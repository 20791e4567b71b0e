format: 1
name: Pulping and screening system
description: >-
  From Kumar and Ram, "Performance analysis of pulping and screening system of a paper production plant". Nothing is
  repaired until the plant stops; then one overhaul restores it all. The paper gives no rate for the overhaul; 1 a
  day matches its first availability figures.
time_unit: d
times: {to: 10, step: 1}
parameters:
  lambda_a: 0.048
  lambda_b: 0.24
  lambda_c: 0.07
  lambda_d: 0.36
  lambda_e: 0.09
  mu: 1
  k1: 1
  k2: 0.1
subsystems:
  digester: {failure: {rate: lambda_a}}
  knotter: {units: 2, required: 1, failure: {rate: lambda_b}}
  washer:
    stages:
      - {failure: {rate: lambda_c}}
      - {failure: {rate: lambda_c}}
  opener: {units: 2, required: 1, failure: {rate: lambda_d}}
  screening: {failure: {rate: lambda_e}}
overhaul: {duration: {rate: mu}}
economics: {revenue: k1, running_cost: k2}
claims:
  tables: pulping.csv
  # A letter names a subsystem working on reduced; F sums the 27 down states, which share one repair rate.
  equations:
    initial: P0
    up: [P0, PB, PC, PD, PBC, PBD, PCD, PBCD]
    derivatives:
      P0: -(lambda_a+2*lambda_b+lambda_c+2*lambda_d+lambda_e)*P0 + mu*F
      PC: -(lambda_a+2*lambda_b+lambda_c+2*lambda_d+lambda_e)*PC + lambda_c*P0
      PB: -(lambda_a+lambda_b+lambda_c+2*lambda_d+lambda_e)*PB + 2*lambda_b*P0
      PBC: -(lambda_a+lambda_b+lambda_c+2*lambda_d+lambda_e)*PBC + lambda_c*PB + lambda_b*PC
      PBD: -(lambda_a+lambda_b+lambda_c+lambda_d+lambda_e)*PBD + 2*lambda_d*PB + 2*lambda_b*PD
      PBCD: -(lambda_a+lambda_b+lambda_c+lambda_d+lambda_e)*PBCD + 2*lambda_b*PCD + lambda_c*PBD + 2*lambda_d*PBC
      PD: -(lambda_a+2*lambda_b+lambda_c+lambda_d+lambda_e)*PD + 2*lambda_d*P0
      PCD: -(lambda_a+2*lambda_b+lambda_c+lambda_d+lambda_e)*PCD + lambda_c*PD + 2*lambda_d*PC
      F: >-
        -mu*F + (lambda_a+lambda_e)*(P0+PB+PC+PD+PBC+PBD+PCD+PBCD) + lambda_b*(PB+PBC+PBD+PBCD)
        + lambda_c*(PC+PBC+PCD+PBCD) + lambda_d*(PD+PBD+PCD+PBCD)
