# The press fails at 10 with the mill reduced, so the overhaul takes 3. The mill's failure and the shock, both due at
# 11, are dropped. All is new at 13, and the same happens from 23 to 26.
# => mean_availability(30) = 24/30
# => profit(12) = 0
# => profit(13) = -5
# => profit(30) = -10
format: 1
subsystems:
  press: {failure: {law: fixed, value: 10}}
  mill:
    stages:
      - {failure: {law: fixed, value: 4}}
      - {failure: {law: fixed, value: 7}, repair: {law: fixed, value: 1}}
    repair_cost: 100
common_causes:
  - {name: surge, hits: [mill], failure: {law: fixed, value: 11}}
overhaul:
  duration: {law: fixed, value: 2}
  by_failed:
    - {subsystems: [press], duration: {law: fixed, value: 1}}
    - {subsystems: [press, mill], duration: {law: fixed, value: 3}}
  cost: 5
economics: {revenue: 0, running_cost: 0}
