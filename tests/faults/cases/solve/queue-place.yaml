# Once the hog is ahead of the mill, the mill is never repaired, and lasts 2 from new. The other mean times to failure,
# marked ' while `urgent` is down, are:
#   mill reduced, hog behind it:  3B = 1 + 2 + B'       2B' = 1 + B             so B = 7/5 and B' = 6/5
#   mill reduced, hog up:         4R = 1 + N + B + R'   3R' = 1 + B' + R
#   mill new, hog up:             3N = 1 + R + 2 + N'   3N' = 1 + R' + 2 + N    so N = 857/390
# => mttf = 857/390
format: 1
crews: {fitter: {size: 1, order: preemptive}}
subsystems:
  urgent: {failure: {rate: 1}, repair: {rate: 1}, crew: fitter, priority: 0}
  mill:
    stages:
      - {failure: {rate: 1}, repair: {rate: 1}}
      - {failure: {rate: 1}}
    crew: fitter
    priority: 1
  hog: {failure: {rate: 1}, repair: {rate: 0}, crew: fitter, priority: 1}
structure: {series: [mill]}
