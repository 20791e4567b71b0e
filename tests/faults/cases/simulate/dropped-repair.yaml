# The repair that would end at 16 is dropped when the mill fails at 14, and nothing repairs a failed mill.
# => mean_availability(20) = 14/20
format: 1
subsystems:
  mill:
    stages:
      - {failure: {law: fixed, value: 10}, repair: {law: fixed, value: 6}}
      - {failure: {law: fixed, value: 4}}
