# Made-up data: one of everything that a drawing has a symbol for.
name: Siłownia <b>okrętowa</b> & $x_1$ [bold]
description: Every kind of block and link. <script>alert(1)</script>
horizons: {months: "6,12"}
types:
  pump: {rate: 1.0e-5, error_factor: 3, description: Centrifugal pump}
components:
  pump_a: {type: pump, label: Pompa zasilająca główną, supplied_by: [power]}
  pump_b: {type: pump, label: 燃料供給ポンプ予備機二号, supplied_by: [power]}
  pump_c: {type: pump, label: "</text></svg><script>alert(1)</script>"}
  starter: {probability: 0.01, description: Starts the spare <img src=x>}
  generator_1: {mttf: 50000}
  generator_2: {weibull: {shape: 1.5, scale: 90000}}
  WWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW: {rate: 1.0e-7}
  filter:
    label: Automatic filter
    recovery: watch
    modes:
      clogged: {rate: 2.0e-5}
      leak: {lognormal: {median: 400000, sigma: 1.2}}
  shaft: {rate: 1.0e-6, joined_to: [gearbox]}
  gearbox: {rate: 1.0e-6, duty: 0.5}
  fan_1: {rate: 2.0e-5}
  fan_2: {rate: 2.0e-5}
  fan_3: {rate: 2.0e-5}
  sensor_1: {probability: 0.02}
  sensor_2: {probability: 0.02}
  sensor_3: {probability: 0.02}
  cooling: {rate: 1.0e-5}
  ballast: {rate: 1.0e-5}
  bilge: {rate: 1.0e-5}
  blower: {rate: 1.0e-5}
  aux_blower: {rate: 1.0e-5}
  heavy_oil: {rate: 1.0e-5}
  diesel_oil: {rate: 1.0e-4}
  trim: {rate: 1.0e-5}
  a: {rate: 1.0e-5}
  b: {rate: 1.0e-5}
  c: {rate: 1.0e-5}
  d: {rate: 1.0e-5}
  e: {rate: 1.0e-5}
  f: {rate: 1.0e-5}
  leak: {probability: 0.01, label: Fuel leak}
  spark: {probability: 0.02}
  hot_surface: {probability: 0.03}
  sprinkler: {probability: 0.04}
operators:
  engineer:
    label: Start the spare by hand
    heart: {task: E, psf: {time_shortage: 0.5}}
  checker:
    hep: 0.1
    after: {operator: engineer, dependence: high}
  watch: {asep: {recovery_factors: [0.1]}, label: Watchkeeper}
common_causes:
  sensors: {members: [sensor_1, sensor_2, sensor_3], beta: 0.1}
blocks:
  power:
    label: Electric power
    parallel: [generator_1, generator_2]
  pumps:
    label: Feed pumps
    standby:
      units: [pump_a, pump_b, pump_c]
      required: 2
      dormancy: 0.3
      switch: {parallel: [starter, engineer, checker]}
  voting: {k_of_n: {required: 2, units: [sensor_1, sensor_2, sensor_3]}}
  piping:
    network: [[in, a, c, e, out], [in, b, d, f, out], [c, d, c], [a, d], [b, c], [f, a]]
  ignition: {fault_tree: {or: [spark, hot_surface]}}
  fire:
    label: Fire in the engine room
    fault_tree:
      or:
        - and: [leak, ignition, sprinkler]
        - at_least: {k: 2, of: [ignition, leak, voting]}
        - and: [{xor: [leak, spark]}, {not: sprinkler}]
system:
  series:
    - pumps
    - filter
    - shaft
    - voting
    - load_sharing: {units: [fan_1, fan_2, fan_3], required: 2}
    - functional_reserve: {primary: cooling, reserve: ballast}
    - parallel: [ballast, bilge, WWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW]
    - emergency_reserve: {primary: blower, reserve: aux_blower, switch: engineer}
    - time_reserve:
        {primary: heavy_oil, reserve: diesel_oil, switch: engineer, endurance: 24, repair_time: 6}
    - degradation: trim
    - piping
    - fire
