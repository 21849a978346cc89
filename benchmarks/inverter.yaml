# A three-phase inverter into a floating star of 6 mH and 20 ohm, for `benchmarks.circuits`.
extends: ../diagrams/lcl_inverter.yaml
name: Three-phase inverter

blocks:
  inverter:
    elements:
      bus: {type: VoltageSource, nodes: [dc, 0], value: 650 V}
      leg_a: {type: HalfBridge, nodes: [dc, a, 0]}
      leg_b: {type: HalfBridge, nodes: [dc, b, 0]}
      leg_c: {type: HalfBridge, nodes: [dc, c, 0]}
      l_a: &phase {type: Inductor, nodes: [a, star], value: 6 mH, resistance: $load}
      l_b: {<<: *phase, nodes: [b, star]}
      l_c: {<<: *phase, nodes: [c, star]}

probes: {i_load: null}
metrics: {load: null}
plots: [[i_bridge]]
