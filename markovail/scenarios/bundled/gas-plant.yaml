format: 1
name: Gas plant
description: >-
  An example with illustrative figures. About a hundred items treat 400 million cubic feet of gas a day, in systems that
  are in series and trains that are in parallel. The plant stops for a turnaround every fourth year, and each export
  train for a service once a year. Capacities are in percent of the design rate.
time_unit: h
times: [30 d, 1 year, 20 year]
demand: 100
parameters:
  inlet_trains: 3
  compressor_life: 9000 h
  compressor_repair: 96 h
  turnaround_length: 21 d
subsystems:
  # Inlet
  slug catcher: {failure: {rate: 8e-6}, repair: {mean: 48}, labels: {class: vessel}}
  inlet shutdown valve: {failure: {rate: 12e-6}, repair: {mean: 10}, labels: {class: valve}}
  inlet separator: {failure: {rate: 25e-6}, repair: {mean: 20}, labels: {class: vessel}}
  inlet level valve: {failure: {rate: 30e-6}, repair: {mean: 8}, labels: {class: valve}}
  inlet level transmitters: {units: 3, required: 2, failure: {rate: 10e-6}, repair: {mean: 6}, labels: {class: instrument}}
  # One inlet compression train
  suction scrubber: {failure: {rate: 20e-6}, repair: {mean: 18}, labels: {class: vessel}}
  compressor:
    capacity: 50
    failure: {law: weibull, shape: 1.5, mean: compressor_life}
    repair: {law: lognormal, cv: 0.8, mean: compressor_repair}
    labels: {class: compressor}
  gas turbine: {failure: {rate: 550e-6}, repair: {mean: 45}, labels: {class: driver}}
  gearbox: {failure: {rate: 25e-6}, repair: {mean: 120}, labels: {class: driver}}
  lube oil pumps: {units: 2, required: 1, standby: cold, start_failure: 0.02, failure: {rate: 120e-6}, repair: {mean: 16}, labels: {class: pump}}
  seal gas panel: {failure: {rate: 60e-6}, repair: {mean: 24}, labels: {class: instrument}}
  anti-surge valve: {failure: {rate: 45e-6}, repair: {mean: 12}, labels: {class: valve}}
  aftercooler: {failure: {rate: 35e-6}, repair: {mean: 30}, labels: {class: exchanger}}
  # One amine train
  absorber: {capacity: 55, failure: {rate: 30e-6}, repair: {mean: 72}, labels: {class: vessel}}
  flash drum: {failure: {rate: 15e-6}, repair: {mean: 20}, labels: {class: vessel}}
  lean-rich exchanger: {failure: {rate: 40e-6}, repair: {mean: 48}, labels: {class: exchanger}}
  regenerator: {failure: {rate: 25e-6}, repair: {mean: 72}, labels: {class: vessel}}
  amine reboiler: {failure: {rate: 55e-6}, repair: {mean: 60}, labels: {class: exchanger}}
  amine pumps: {units: 2, required: 1, standby: cold, start_failure: 0.02, failure: {rate: 280e-6}, repair: {mean: 30}, labels: {class: pump}}
  amine cooler: {failure: {rate: 45e-6}, repair: {mean: 24}, labels: {class: exchanger}}
  amine flow valve: {failure: {rate: 30e-6}, repair: {mean: 8}, labels: {class: valve}}
  # Dehydration
  glycol contactor: {failure: {rate: 20e-6}, repair: {mean: 48}, labels: {class: vessel}}
  glycol pumps: {units: 2, required: 1, standby: cold, start_failure: 0.02, failure: {rate: 350e-6}, repair: {mean: 20}, labels: {class: pump}}
  glycol filters: {units: 2, required: 1, failure: {rate: 90e-6}, repair: {mean: 6}, labels: {class: vessel}}
  glycol reboiler: {failure: {rate: 70e-6}, repair: {mean: 26}, labels: {class: exchanger}}
  # Liquids recovery. Without the expander, the bypass valve passes 70%.
  cold box: {failure: {rate: 12e-6}, repair: {mean: 160}, labels: {class: exchanger}}
  expander:
    failure: {law: weibull, shape: 1.8, mean: 2 year}
    repair: {law: lognormal, cv: 0.6, mean: 7 d}
    labels: {class: compressor}
  bypass valve: {capacity: 70, failure: {rate: 25e-6}, repair: {mean: 10}, labels: {class: valve}}
  demethaniser: {failure: {rate: 15e-6}, repair: {mean: 72}, labels: {class: vessel}}
  liquids pumps: {units: 3, required: 1, capacity: 50, failure: {rate: 220e-6}, repair: {mean: 28}, labels: {class: pump}}
  # One export train
  export scrubber: {failure: {rate: 20e-6}, repair: {mean: 18}, labels: {class: vessel}}
  export compressor:
    capacity: 60
    failure: {law: weibull, shape: 1.5, mean: compressor_life}
    repair: {law: lognormal, cv: 0.8, mean: compressor_repair}
    labels: {class: compressor}
  export motor: {failure: {rate: 50e-6}, repair: {mean: 70}, labels: {class: driver}}
  speed drive: {failure: {rate: 110e-6}, repair: {mean: 14}, labels: {class: electrical}}
  export oil pumps: {units: 2, required: 1, standby: cold, start_failure: 0.02, failure: {rate: 120e-6}, repair: {mean: 16}, labels: {class: pump}}
  export seal panel: {failure: {rate: 60e-6}, repair: {mean: 24}, labels: {class: instrument}}
  recycle valve: {failure: {rate: 45e-6}, repair: {mean: 12}, labels: {class: valve}}
  export cooler: {failure: {rate: 35e-6}, repair: {mean: 30}, labels: {class: exchanger}}
  # One generating set
  generator turbine: {capacity: 50, failure: {rate: 480e-6}, repair: {mean: 40}, labels: {class: driver}}
  alternator: {failure: {rate: 40e-6}, repair: {mean: 60}, labels: {class: electrical}}
  breaker: {failure: {rate: 10e-6}, repair: {mean: 12}, labels: {class: electrical}}
  fuel skid: {failure: {rate: 50e-6}, repair: {mean: 10}, labels: {class: valve}}
  # Utilities
  air compressors: {units: 2, required: 1, standby: cold, start_failure: 0.01, failure: {rate: 300e-6}, repair: {mean: 20}, labels: {class: compressor}}
  air dryers: {units: 2, required: 1, failure: {rate: 80e-6}, repair: {mean: 12}, labels: {class: vessel}}
  fuel gas heater: {failure: {rate: 40e-6}, repair: {mean: 12}, labels: {class: exchanger}}
  hot oil heater: {failure: {rate: 90e-6}, repair: {mean: 24}, labels: {class: exchanger}}
  flare: {failure: {rate: 10e-6}, repair: {mean: 36}, labels: {class: vessel}}
  switchboard: {failure: {rate: 6e-6}, repair: {mean: 24}, labels: {class: electrical}}
  control system: {failure: {rate: 20e-6}, repair: {mean: 5}, labels: {class: instrument}}
  trip system: {failure: {rate: 110e-6}, repair: {mean: 6}, labels: {class: instrument}}
  sales meters: {units: 2, required: 1, failure: {rate: 40e-6}, repair: {mean: 10}, labels: {class: instrument}}
blocks:
  inlet: {series: [slug catcher, inlet shutdown valve, inlet separator, inlet level valve, inlet level transmitters]}
  inlet train:
    series: [suction scrubber, compressor, gas turbine, gearbox, lube oil pumps, seal gas panel, anti-surge valve, aftercooler]
  inlet compression: {copies: inlet_trains, of: inlet train, required: 1}
  amine train:
    series: [absorber, flash drum, lean-rich exchanger, regenerator, amine reboiler, amine pumps, amine cooler, amine flow valve]
  sweetening: {copies: 2, of: amine train, required: 1}
  dehydration: {series: [glycol contactor, glycol pumps, glycol filters, glycol reboiler]}
  liquids recovery: {series: [cold box, {parallel: [expander, bypass valve]}, demethaniser, liquids pumps]}
  export train:
    series: [export scrubber, export compressor, export motor, speed drive, export oil pumps, export seal panel, recycle valve, export cooler]
  export: {copies: 2, of: export train, required: 1}
  generating set: {series: [generator turbine, alternator, breaker, fuel skid]}
  power: {copies: 3, of: generating set, required: 1}
  utilities:
    series: [air compressors, air dryers, fuel gas heater, hot oil heater, flare, switchboard, control system, trip system, sales meters]
structure:
  series: [inlet, inlet compression, sweetening, dehydration, liquids recovery, export, power, utilities]
shutdowns:
  - {name: turnaround, every: 4 year, first: 4 year - turnaround_length, duration: turnaround_length, renews: true}
  - {name: service 1, every: 1 year, first: 120 d, duration: 3 d, stops: [export train 1]}
  - {name: service 2, every: 1 year, first: 240 d, duration: 3 d, stops: [export train 2]}
