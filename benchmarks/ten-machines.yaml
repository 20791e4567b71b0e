format: 1
name: Ten machines and nine tanks
description: A nearly balanced line whose machines wear only while they run. Each tank holds about one repair's output.
time_unit: h
times: [1 year]
demand: 100
while_down: idle
subsystems:
  m1: {capacity: 112, failure: {mean: 150}, repair: {mean: 4}}
  m2: {capacity: 105, failure: {law: weibull, shape: 1.5, mean: 90}, repair: {law: lognormal, cv: 0.8, mean: 3}}
  m3: {capacity: 110, failure: {mean: 240}, repair: {mean: 8}}
  m4: {capacity: 108, failure: {law: weibull, shape: 2, mean: 120}, repair: {mean: 5}}
  m5: {capacity: 104, failure: {mean: 60}, repair: {law: lognormal, cv: 0.5, mean: 2}}
  m6: {capacity: 115, failure: {mean: 400}, repair: {mean: 12}}
  m7: {capacity: 106, failure: {law: weibull, shape: 1.5, mean: 100}, repair: {mean: 4}}
  m8: {capacity: 110, failure: {mean: 180}, repair: {law: lognormal, cv: 1, mean: 6}}
  m9: {capacity: 108, failure: {mean: 80}, repair: {mean: 3}}
  m10: {capacity: 105, failure: {mean: 200}, repair: {mean: 5}}
tanks:
  t1: {size: 400}
  t2: {size: 300}
  t3: {size: 800}
  t4: {size: 500}
  t5: {size: 300}
  t6: {size: 1000}
  t7: {size: 400}
  t8: {size: 600}
  t9: {size: 400}
structure:
  series: [m1, t1, m2, t2, m3, t3, m4, t4, m5, t5, m6, t6, m7, t7, m8, t8, m9, t9, m10]
