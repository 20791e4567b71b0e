# Frozen. It uses the keys of rules 13 to 18, and must always load as the same plant.
format: 1
time_unit: h
times: [24]
demand: 100
economics: {revenue: 80}
parameters: {dawn: 5}
crews:
  fitters:
    hours: {every: 1 d, windows: [[dawn, 12], [13, 16 h]]}
    cost: 48 /d
    visit_cost: 30
spares:
  seals: {stock: 0, lead_time: {law: fixed, value: 1 week}, cost: 200}
subsystems:
  pumps:
    units: 2
    required: 1
    standby: cold
    start_failure: 0.01
    start_failure_mode: bearing
    capacity: 60
    crew: fitters
    repair_cost: 10
    delay: {mean: 2}
    modes:
      - {name: seal, failure: {mean: 800}, repair: {mean: 4}, spare: seals, repair_cost: 50}
      - {name: bearing, failure: {mean: 900}, repair: {mean: 9}, inspection: {every: 168}, delay: {mean: 3}}
  fans: {units: 3, required: 2, load_sharing: 1.5, failure: {mean: 500}, repair: {mean: 5}, spare: seals}
common_causes:
  - {name: flood, hits: [pumps, fans], mode: bearing, failure: {rate: 0.0001}}
