# The twin leaves the maintenance out, and must say so although every law is exponential.
# => steady_unavailability = 1/4
format: 1
subsystems:
  pump: {failure: {mean: 3}, repair: {mean: 1}, maintenance: {age: 1, duration: {mean: 1}}}
