# The seal is out from 4 to 5. The pump has run for 6 at 7, and is all new at 9. The seal is out again from 13 to 14.
# => mean_availability(14) = 10/14
format: 1
subsystems:
  pump:
    maintenance: {age: 6, duration: {law: fixed, value: 2}}
    modes:
      - {name: seal, failure: {law: fixed, value: 4}, repair: {law: fixed, value: 1}}
      - {name: bearing, failure: {law: fixed, value: 7}, repair: {law: fixed, value: 3}}
