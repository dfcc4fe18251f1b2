# Made-up data that uses nearly every key, as a seed for fuzzing.
format: 1
name: Every key
time_at_sea: 0.8
horizons: {months: 6..12}
recovery_model: once
types:
  pump: {rate: 1.0e-5, error_factor: 3, duty: 0.5}
  valve: {modes: {leak: {mttf: 9 running years}, stuck: {probability: 0.1, recovery: given}}}
components:
  a: {type: pump, label: A, supplied_by: [power]}
  b: {type: pump, joined_to: [v]}
  c: {weibull: {shape: 2, scale: 9000}, recovery: given}
  d: {lognormal: {median: 9000, sigma: 0.5}}
  e: {rate: 1.0e-5}
  f: {rate: 1.0e-5}
  power: {probability: 0.01}
  v: {type: valve, modes: {leak: {rate: 1.0e-6}}}
common_causes:
  pumps: {members: [a, b], alpha: [0.9, 0.1]}
psf: {stress: 0.4}
belief_networks:
  room:
    sea: {prior: {calm: 0.8, rough: 0.2}}
    work:
      parents: [sea]
      table:
        - {when: [rough], then: {error: 0.3, ok: 0.7}}
        - {when: [any], then: {error: 0.1, ok: 0.9}}
operators:
  given: {hep: 0.1, error_factor: 2}
  assessed:
    heart: {task: E, psf: {inexperience: 0.5, fog: {weight: 1, multiplier: 2}}}
    after: {operator: given, dependence: high}
  screened: {asep: {recovery_factors: [0.1]}}
  product: {teseo: {k1: 0.01, k2: 1, k3: 1, k4: 1, k5: 1}}
  nuclear: {spar_h: {action: {stress: high}}}
  believed: {bayesian: {network: room, node: work, state: error, evidence: {sea: calm}}}
blocks:
  spare: {standby: {units: [a, b], required: 1, switch: {parallel: [given]}, dormancy: 0.1}}
  vote: {k_of_n: {fails_after: 2, units: [c, d, v/leak]}}
  mesh: {network: [[in, c, {series: [d]}, out], [in, v, out]]}
  shared: {load_sharing: {units: [c, d], acceleration: [2]}}
  limp: {emergency_reserve: {primary: c, reserve: d}}
  bridged: {time_reserve: {primary: e, reserve: f, endurance: 24, repair_time: 2 hours}}
  tree: {fault_tree: {or: [{not: power}, {at_least: {k: 1, of: [c]}}, {xor: [given]}]}}
  other: {subsystem: {file: inner.yaml, scenario: base, bind: {power: power}}}
system: {series: [spare, vote, mesh, bridged, other, {degradation: tree}]}
scenarios:
  calm: {psf: [stress], crew: high, hep_factor: 1, evidence: {sea: calm}}
  changed:
    system: shared
    set: {components/c/weibull/shape: 3, components/v/modes/stuck/probability: 0.2}
risk:
  icf: {rate: 2.5 per calendar year}
  consequences: {C1: 0.1, C2: 0.1, I1: 0.2, I2: 0.3, I3: 0.3}
  max_events: 3
expect:
  - {scenario: calm, hours: [1, 2], reliability: [0.9, {at_least: 0.8}], tolerance: 0.1}
  - {operators: {given: 0.1}, risk/nguyen/0: {at_most: [1, 1]}, method: exact}
