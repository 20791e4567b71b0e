# Of the three ways out of new, the second is the soonest. So the chain is down from 2 to 3, and from 5 to 6.
# => mean_availability(7) = 5/7
format: 1
chain:
  initial: new
  up: [new, worn]
  transitions:
    - {from: new, to: worn, after: {law: fixed, value: 4}}
    - {from: new, to: failed, after: {law: fixed, value: 2}}
    - {from: new, to: failed, after: {law: fixed, value: 9}}
    - {from: failed, to: new, after: {law: fixed, value: 1}}
