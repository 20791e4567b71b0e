# The pump fails at 7, and the overhaul ends at 10, within the second shutdown. It fails again at 16, as the third
# begins. That stop is planned, and its overhaul waits until 18.
# => mean_availability(22) = (2 + 3 + 5 + 1)/22
# => failures(22) = 1
format: 1
overhaul: {duration: {law: fixed, value: 3}}
shutdowns:
  - {name: cleaning, every: 7, first: 2, duration: 2}
subsystems:
  pump: {failure: {law: fixed, value: 5}}
