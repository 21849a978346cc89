# A switched three-phase bridge with an L filter that stands in for the block ThreePhaseInverter,
# with the same keys. The grid's star point floats.
inputs: {m_alpha: "1", m_beta: "1", v_dc: V, v_alpha: V, v_beta: V, start: A}
outputs: {i_alpha: A, i_beta: A, i_dc: A, loss: W}

parameters:
  inductance: 6 mH
  resistance: 0.2 ohm
  start_phase: 0 rad
  period: 100 us  # of the carrier
  dead_time: 0 s

blocks:
  m: {type: InverseClarke}
  # Centring the three duties gives what space-vector modulation does: a reach of 1 / sqrt(3)
  duties: {type: Expression, expression: "0.5 + m - (max(a, b, c) + min(a, b, c)) / 2"}
  gates: {type: leg_gates.yaml, forward: [period, dead_time]}
  grid: {type: InverseClarke}
  circuit:
    type: Circuit
    elements:
      bus: {type: VoltageSource, nodes: [dc, 0]}
      leg_a: {type: HalfBridge, nodes: [dc, a, 0]}
      leg_b: {type: HalfBridge, nodes: [dc, b, 0]}
      leg_c: {type: HalfBridge, nodes: [dc, c, 0]}
      l_a: &filter {type: Inductor, nodes: [a, u], value: $inductance, resistance: $resistance}
      l_b: {<<: *filter, nodes: [b, v]}
      l_c: {<<: *filter, nodes: [c, w]}
      grid_a: {type: VoltageSource, nodes: [u, star]}
      grid_b: {type: VoltageSource, nodes: [v, star]}
      grid_c: {type: VoltageSource, nodes: [w, star]}
  first:
    type: Gain
    gain: [cos($start_phase), cos($start_phase - 120 deg), cos($start_phase + 120 deg)]
  current: {type: Clarke}
  drawn: {type: Gain, gain: -1}
  heat: {type: Expression, expression: 1.5 * $resistance * (alpha**2 + beta**2)}

connections:
  - m_alpha -> m.alpha
  - m_beta -> m.beta
  - m.y -> duties.m
  - m.a -> duties.a
  - m.b -> duties.b
  - m.c -> duties.c
  - duties -> gates
  - gates.on[1] -> circuit.leg_a
  - gates.on[2] -> circuit.leg_b
  - gates.on[3] -> circuit.leg_c
  - gates.off[1] -> circuit.leg_a.lower
  - gates.off[2] -> circuit.leg_b.lower
  - gates.off[3] -> circuit.leg_c.lower
  - v_dc -> circuit.bus
  - v_alpha -> grid.alpha
  - v_beta -> grid.beta
  - grid.a -> circuit.grid_a
  - grid.b -> circuit.grid_b
  - grid.c -> circuit.grid_c
  - start -> first
  - first[1] -> circuit.l_a.start
  - first[2] -> circuit.l_b.start
  - first[3] -> circuit.l_c.start
  - circuit.l_a.i -> current.a
  - circuit.l_b.i -> current.b
  - circuit.l_c.i -> current.c
  - current.alpha -> i_alpha, heat.alpha
  - current.beta -> i_beta, heat.beta
  - circuit.bus.i -> drawn -> i_dc
  - heat -> loss
