# The press stops at 6, waits for the crew until 8, and is back at 10.
# => mean_availability(12) = 8/12
format: 1
crews: {fitter: {size: 1}}
subsystems:
  hog: {failure: {law: fixed, value: 5}, repair: {law: fixed, value: 3}, crew: fitter}
  press: {failure: {law: fixed, value: 100}, maintenance: {age: 6, duration: {law: fixed, value: 2}}, crew: fitter}
structure: {series: [press]}
