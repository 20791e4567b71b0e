# Each life is two steps of rate 1. A reduced mill takes both before its repair with the chance 1/4, and stays reduced
# for 1/2 + 1/4 on average. Every repair starts a whole life of mean 2.
# => mttf = 4 * (2 + 3/4)
format: 1
subsystems:
  mill:
    stages:
      - {failure: {law: gamma, shape: 2, mean: 2}, repair: {rate: 1}}
      - {failure: {law: gamma, shape: 2, mean: 2}}
