# Maintenance stops the plant, so an overhaul runs in its place: from 6 to 9, and from 15 to 18.
# => mean_availability(20) = 14/20
format: 1
subsystems:
  press: {failure: {law: fixed, value: 10}, maintenance: {age: 6, duration: {law: fixed, value: 1}}}
overhaul: {duration: {law: fixed, value: 3}}
