# a and b stop the plant together and share each overhaul. The pumps have a failed unit then, but are up.
# The fan is down from 3 to 5, 8 to 10 and so on, but each overhaul begins at 11, when it is up.
# => share(a) = 1/2
# => share(b) = 1/2
# => share(pumps) = 0
# => share(fan) = 0
format: 1
subsystems:
  a: {failure: {law: fixed, value: 11}}
  b: {failure: {law: fixed, value: 11}}
  pumps: {units: 2, required: 1, standby: cold, failure: {law: fixed, value: 8}}
  fan: {failure: {law: fixed, value: 3}, repair: {law: fixed, value: 2}}
structure: {series: [a, b, {parallel: [pumps, fan]}]}
overhaul: {duration: {law: fixed, value: 2}}
