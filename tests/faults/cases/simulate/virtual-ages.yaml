# `one` has the ages 0, 8, 12 and so the lives 16, 8, 4: its repairs end at 17, 26 and 31.
# `two` has the ages 0, 8, 8 and so the lives 16, 8, 8: its repairs end at 17, 26 and 35.
# `old` is as old as its law allows after one life, so every life is 12: its repairs end at 13, 26 and 39.
# => profit(32) = -(3*1 + 2*10 + 2*100)
format: 1
subsystems:
  one:
    failure: {law: fixed, value: 16}
    repair: {law: fixed, value: 1}
    repair_cost: 1
    imperfect_repair: {kijima: 1, q: 0.5}
  two:
    failure: {law: fixed, value: 16}
    repair: {law: fixed, value: 1}
    repair_cost: 10
    imperfect_repair: {kijima: 2, q: 0.5}
  old:
    failure: {law: fixed, value: 12}
    repair: {law: fixed, value: 1}
    repair_cost: 100
    imperfect_repair: {kijima: 1, q: 1}
economics: {revenue: 0, running_cost: 0}
