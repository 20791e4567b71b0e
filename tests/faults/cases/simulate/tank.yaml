# The silo holds 10 when the mill fails at 4, so the kiln is starved from 5 to 7, and fails at 10. The silo is full at
# 10.6, and blocks the mill until 12. That fails at 12.4, and the kiln is starved from 13.9 to 15.4.
# => mean_availability(16) = 10.5/16
# => failures(16) = 3
# => availability(14) = 0
# => throughput(16) = 10.5/16
format: 1
while_down: idle
demand: 10
tanks:
  silo: {size: 15, initial: 0}
structure: {series: [mill, silo, kiln]}
subsystems:
  mill: {failure: {law: fixed, value: 4}, repair: {law: fixed, value: 3}, capacity: 12.5}
  kiln: {failure: {law: fixed, value: 8}, repair: {law: fixed, value: 2}}
