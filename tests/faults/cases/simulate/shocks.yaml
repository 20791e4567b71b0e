# The shock at 10 fails both pumps and the mill, which queue in the order of `subsystems`: the pumps are back at 11 and
# 12, and the mill's two repairs end at 15 and 17. The shock at 20 does the same. The fan is never hit.
# => mean_availability(25) = 23/25
# => profit(15) = -1
# => profit(17) = -2
format: 1
crews: {fitter: {size: 1}}
subsystems:
  pumps:
    units: 2
    required: 1
    standby: cold
    failure: {law: fixed, value: 100}
    repair: {law: fixed, value: 1}
    crew: fitter
  mill:
    stages:
      - {failure: {law: fixed, value: 100}, repair: {law: fixed, value: 2}}
      - {failure: {law: fixed, value: 100}, repair: {law: fixed, value: 3}}
    crew: fitter
    repair_cost: 1
  fan: {failure: {law: fixed, value: 100}, repair: {law: fixed, value: 9}}
structure: {series: [pumps, fan]}
common_causes:
  - {name: flood, hits: [mill, pumps], failure: {law: fixed, value: 10}}
economics: {revenue: 0, running_cost: 0}
