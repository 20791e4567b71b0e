# While the grid is out, which is half of the time, one of two valves must open.
# => mean_availability(10) = 1 - 0.6^2*(1/2 - (1 - exp(-20))/40)
format: 1
structure: {duty: grid, standby: [valves]}
subsystems:
  grid: {failure: {rate: 1}, repair: {rate: 1}}
  valves: {units: 2, required: 1, probability: 0.6}
