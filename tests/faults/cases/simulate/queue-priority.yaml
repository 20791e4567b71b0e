# The hog's repair is finished first, at 14. Then a, down since 12, goes before b, which came earlier, and is up at 15.
# => mean_availability(20) = 17/20
format: 1
crews: {fitter: {size: 1, order: priority}}
subsystems:
  hog: {failure: {law: fixed, value: 10}, repair: {law: fixed, value: 4}, crew: fitter, priority: 3}
  b: {failure: {law: fixed, value: 11}, repair: {law: fixed, value: 2}, crew: fitter, priority: 2}
  a: {failure: {law: fixed, value: 12}, repair: {law: fixed, value: 1}, crew: fitter, priority: 1}
structure: {series: [a]}
