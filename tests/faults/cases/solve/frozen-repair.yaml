# In the long run the hog always wants the crew, and takes it whenever the mill is new. So the mill goes from new to
# waiting to failed, which frees the crew, and then to reduced and in hand; from there to new or to failed. All rates
# are 1, so these four states have the ratio 1 : 1 : 2 : 1.
# => steady_unavailability = 2/5
format: 1
while_down: freeze
crews: {fitter: {size: 1, order: priority}}
subsystems:
  mill:
    stages:
      - {failure: {rate: 1}, repair: {rate: 1}}
      - {failure: {rate: 1}, repair: {rate: 1}}
    crew: fitter
  hog:
    stages:
      - {failure: {rate: 1}, repair: {rate: 0}}
      - {failure: {rate: 0}}
    crew: fitter
