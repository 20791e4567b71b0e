format: 1
name: A line that ages
description: Lives of whole gamma shape give the simulation no regeneration points, yet are solved exactly by phases.
times: [20, 100]
crews: {fitter: {size: 1}}
subsystems:
  pumps: {units: 2, required: 1, failure: {law: gamma, shape: 3, mean: 40}, repair: {mean: 8}, crew: fitter}
  mill: {failure: {law: gamma, shape: 4, mean: 90}, repair: {law: gamma, shape: 2, mean: 5}, crew: fitter}
