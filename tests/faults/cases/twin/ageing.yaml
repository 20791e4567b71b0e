# The twin repairs to new, and must say so although every law has a chain.
# => steady_unavailability = 1/4
format: 1
subsystems:
  pump: {failure: {law: gamma, shape: 2, mean: 3}, repair: {mean: 1}, imperfect_repair: {kijima: 2, q: 0.5}}
