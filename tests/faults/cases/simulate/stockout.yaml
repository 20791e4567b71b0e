# With 0, 1 or 2 parts on order, the rates up are 1 and 1, and those down are 1 and 2. So the odds are 2 : 2 : 1.
# => stockout:seals = 3/5
format: 1
spares:
  seals: {stock: 1, lead_time: {mean: 1}}
subsystems:
  pump: {failure: {mean: 1}, repair: {law: fixed, value: 0}, spare: seals}
