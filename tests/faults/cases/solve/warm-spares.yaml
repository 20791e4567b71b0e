# Let T(r, a, b) be the mean time left when the running unit has r steps to go and the spares, in order, a and b.
# A running unit steps at rate 1 and a spare at rate 1/2. With one spare, T(r, a) = (1 + T(r-1, a) + T(r, a-1)/2) / 1.5:
#   T(1,1) = 5/3, T(1,2) = 23/9, T(2,1) = 22/9, T(2,2) = 86/27.
# With two, T(r, a, b) = (1 + T(r-1, a, b) + T(r, a-1, b)/2 + T(r, a, b-1)/2) / 2, where a 0 drops out:
#   T(1,1,1) = 13/6,   T(1,1,2) = 71/24,   T(1,2,1) = 209/72,  T(1,2,2) = 1537/432,
#   T(2,1,1) = 101/36, T(2,1,2) = 751/216, T(2,2,1) = 745/216, T(2,2,2) = 385/96.
# => mttf = 385/96
# => throughput(0) = 0.6
format: 1
subsystems:
  pumps: {units: 3, required: 1, standby: 0.5, capacity: 0.6, failure: {law: gamma, shape: 2, mean: 2}}
