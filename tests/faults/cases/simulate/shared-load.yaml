# Both fail at 12. The first runs alone, four times as fast, from 14 to 16, and so fails at 20. The second has then used
# 4 of its life, and fails at 22, as the first is back.
# => throughput(23) = (12 + 2/2 + 4 + 3/2)/23
format: 1
crews:
  fitter: {size: 1}
subsystems:
  motors:
    units: 2
    required: 1
    capacity: 0.5
    load_sharing: 2
    failure: {law: fixed, value: 12}
    repair: {law: fixed, value: 2}
    crew: fitter
