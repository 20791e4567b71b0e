# The press and the shock each stop the plant at rate 1. Nothing more can fail then, and one repair of mean 1 ends it.
# => mttf = 1/2
# => mean_down_time = 1
format: 1
while_down: idle
subsystems:
  press: {failure: {rate: 1}, repair: {rate: 1}}
  mill:
    stages:
      - {failure: {rate: 0}, repair: {rate: 1}}
      - {failure: {rate: 0}, repair: {rate: 1}}
common_causes:
  - {name: surge, hits: [mill], failure: {rate: 1}}
