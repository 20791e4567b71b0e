# Inspections come at 7, 16 and 25. The valve is reduced at 4, fails at 6, is found at 7, is reduced at 9 and new at 10.
# It is reduced at 14, and fails at 16, so the next inspection after that is at 25.
# Capacity lost: 3 + 4 down, and 5 x 0.5 reduced.
# => mean_availability(10) = 7/10
# => mean_availability(20) = 13/20
# => throughput(20) = 10.5/20
format: 1
while_down: idle
subsystems:
  valve:
    stages:
      - {failure: {law: fixed, value: 4}, repair: {law: fixed, value: 1}, capacity: 0.5}
      - {failure: {law: fixed, value: 2}, repair: {law: fixed, value: 2}}
    inspection: {every: 9, first: 7}
