# At 6 the press fails before its maintenance can begin. At 7 it is back as the fan fails, which makes one stop, until
# 8. At 11 the relay makes a stop of no length. At 12 the mill's repair comes before its failure. At 13 the press fails.
# => mean_availability(14) = 11/14
# => failures(14) = 3
format: 1
subsystems:
  mill:
    stages:
      - {failure: {law: fixed, value: 10}, repair: {law: fixed, value: 2}}
      - {failure: {law: fixed, value: 2}, repair: {law: fixed, value: 1}}
  press:
    failure: {law: fixed, value: 6}
    repair: {law: fixed, value: 1}
    maintenance: {age: 6, duration: {law: fixed, value: 3}}
  fan: {failure: {law: fixed, value: 7}, repair: {law: fixed, value: 1}}
  relay: {failure: {law: fixed, value: 11}, repair: {law: fixed, value: 0}}
