format: 1
name: Printing plant
description: >-
  From Zaidi, "A statistical-computational framework for transient availability analysis in a complex system", Acta
  Technica Napocensis 68(III), 2025. A computer, a scanner, a press and a binder in series.
times: {to: 100, step: 10}
while_down: freeze
parameters:
  lambda1: 0.002
  lambda2: 0.001
  lambda3: 0.001
  lambda4: 0.0015
  lambda5: 0.0015
  lambda6: 0.001
  mu1: 0.015
  mu2: 0.001
  mu3: 0.001
  mu4: 0.02
  mu5: 0.015
  mu6: 0.001
subsystems:
  computer:
    stages:
      - {failure: {rate: lambda1}, repair: {rate: mu1}}
      - {failure: {rate: lambda2}, repair: {rate: mu2}}
  scanner: {failure: {rate: lambda3}, repair: {rate: mu3}}
  press: {failure: {rate: lambda4}, repair: {rate: mu4}}
  binder:
    stages:
      - {failure: {rate: lambda5}, repair: {rate: mu5}}
      - {failure: {rate: lambda6}, repair: {rate: mu6}}
claims:
  tables: printing.csv
