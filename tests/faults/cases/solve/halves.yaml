# Each mill gives 1/2 when new, which it is with the chance exp(-t), and 1/4 afterwards.
# => throughput(1) = 1/2 + (1 - exp(-1)) / 2
format: 1
subsystems:
  mills:
    units: 2
    required: 2
    stages:
      - {failure: {rate: 1}, capacity: 0.5}
      - {failure: {rate: 0}}
