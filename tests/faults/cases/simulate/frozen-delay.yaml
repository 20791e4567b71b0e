# A pump fails at 4. The fan freezes its delay from 5 to 7, so that ends at 9 and the repair at 10.5. The other pump has
# run for 4 at 10.
# => mean_availability(11) = 8.5/11
format: 1
while_down: freeze
subsystems:
  pumps:
    units: 2
    required: 1
    standby: cold
    failure: {law: fixed, value: 4}
    delay: {law: fixed, value: 3}
    repair: {law: fixed, value: 1.5}
  fan: {failure: {law: fixed, value: 5}, repair: {law: fixed, value: 2}}
