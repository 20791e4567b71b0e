format: 1
name: A pair with five nines
times: [10000]
subsystems:
  pair: {units: 2, required: 1, failure: {mean: 3000}, repair: {mean: 10}}
