# The first pump is out from 4 to 5, and the second fails to start and is out until 7. The shock at 5.5 takes the first
# out until 8.5.
# => mean_availability(8) = 5.5/8
format: 1
subsystems:
  pumps:
    units: 2
    required: 1
    standby: cold
    start_failure: 1
    start_failure_mode: slow
    modes:
      - {name: quick, failure: {law: fixed, value: 4}, repair: {law: fixed, value: 1}}
      - {name: slow, failure: {law: fixed, value: 100}, repair: {law: fixed, value: 3}}
common_causes:
  - {name: flood, hits: [pumps], mode: slow, failure: {law: fixed, value: 5.5}}
