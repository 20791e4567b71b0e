# The failure at 2 orders a part for 7. The one at 5 counts on that order, and the one at 8 finds the part in stock.
# The one at 11 orders again.
# => profit(10) = -1
# => profit(12) = -2
format: 1
economics: {revenue: 0}
spares:
  seals: {stock: 0, lead_time: {law: fixed, value: 5}, cost: 1}
overhaul: {duration: {law: fixed, value: 1}}
subsystems:
  pump: {failure: {law: fixed, value: 2}, repair: {law: fixed, value: 1}, spare: seals}
