# The small pump takes the part at 2. The large one waits from 4 and the small one from 5. Their three orders come at
# 12, 14 and 15, so the large one is back at 13 and the small one at 15.
# => throughput(16) = (0.25*5 + 0.75*7)/16
# => profit(13) = -3*7
format: 1
economics: {revenue: 0}
spares:
  seals: {stock: 1, lead_time: {law: fixed, value: 10}, cost: 7}
structure: {parallel: [small, large]}
subsystems:
  small: {capacity: 0.25, failure: {law: fixed, value: 2}, repair: {law: fixed, value: 1}, spare: seals}
  large: {capacity: 0.75, failure: {law: fixed, value: 4}, repair: {law: fixed, value: 1}, spare: seals}
