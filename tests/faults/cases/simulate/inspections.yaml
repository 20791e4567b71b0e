# Inspections come at 7 and 16. The valve is reduced at 4, fails at 6, is found at 7, and is reduced at 9 and new at 10.
# It is reduced at 14, fails at 16 and is found at that instant, and is reduced at 18 and new at 19.
# Capacity lost: 3 + 2 down, and 6 x 0.5 reduced.
# => mean_availability(20) = 15/20
# => throughput(20) = 12/20
format: 1
while_down: idle
subsystems:
  valve:
    stages:
      - {failure: {law: fixed, value: 4}, repair: {law: fixed, value: 1}, capacity: 0.5}
      - {failure: {law: fixed, value: 2}, repair: {law: fixed, value: 2}}
    inspection: {every: 9, first: 7}
