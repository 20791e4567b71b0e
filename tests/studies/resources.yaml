format: 1
time_unit: h
times: [100, 1000]
demand: 100
economics: {revenue: 80, running_cost: 10}
spares: {seals: {stock: 1, lead_time: {mean: 200}, cost: 300}}
crews: {fitter: {size: 1, cost: 5, visit_cost: 40}}
subsystems:
  pumps:
    units: 2
    required: 1
    capacity: 60
    load_sharing: 1
    crew: fitter
    modes:
      - {name: seal, failure: {mean: 800}, repair: {mean: 12}, spare: seals, delay: {mean: 6}}
      - {name: motor, failure: {mean: 3000}, repair: {mean: 40}, repair_cost: 900}
  filter: {capacity: 120, failure: {mean: 990}, repair: {mean: 10}}
common_causes: [{name: flood, hits: [pumps], mode: motor, failure: {rate: 1e-5}}]
