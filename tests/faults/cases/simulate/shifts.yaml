# Both wait when the window opens at 2, and the fan goes first, until 3. It fails again at 4.5. The mill stays in hand
# from 3 to 14, and the fan follows until 15, when the mill fails again. That is one visit, with 8 of work.
# => mean_availability(16) = 5/16
# => profit(16) = 5 - 8*3 - 5
format: 1
economics: {revenue: 1}
crews:
  fitter: {order: priority, hours: {every: 10, windows: [[2, 6]]}, cost: 3, visit_cost: 5}
structure: {parallel: [fan, mill]}
subsystems:
  fan: {failure: {law: fixed, value: 1.5}, repair: {law: fixed, value: 1}, crew: fitter}
  mill: {failure: {law: fixed, value: 1}, repair: {law: fixed, value: 5}, crew: fitter}
