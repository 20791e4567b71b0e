# The hog holds the crew from 9 to 15. The mill is reduced at 10, and the fan joins the queue at 12. At 14 the mill
# fails and goes behind the fan (15 to 16). It is repaired to reduced by 19 and, straight on, to new by 21.
# Capacity lost: 4 x 0.5, then 5, then 2 x 0.5. Its two repairs are charged at 19 and 21.
# => mean_availability(24) = 19/24
# => throughput(24) = 16/24
# => failures(24) = 1
# => profit(18) = 10*12 - 18
# => profit(24) = 10*16 - 24 - 2*7
format: 1
crews: {fitter: {size: 1}}
subsystems:
  mill:
    stages:
      - {failure: {law: fixed, value: 10}, repair: {law: fixed, value: 2}, capacity: 0.5}
      - {failure: {law: fixed, value: 4}, repair: {law: fixed, value: 3}}
    crew: fitter
    repair_cost: 7
  hog: {failure: {law: fixed, value: 9}, repair: {law: fixed, value: 6}, crew: fitter}
  fan: {failure: {law: fixed, value: 12}, repair: {law: fixed, value: 1}, crew: fitter}
structure: {series: [mill]}
economics: {revenue: 10, running_cost: 1}
