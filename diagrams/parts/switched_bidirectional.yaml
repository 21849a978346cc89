# A switched half bridge that stands in for the block BidirectionalConverter, with the same ports
# and keys.
inputs: {v_in: V, v_out: V, duty: "1", start: A}
outputs: {i: A, i_out: A, loss: W}

parameters:
  inductance: 3 mH
  resistance: 0.1 ohm
  period: 100 us  # of the carrier
  dead_time: 0 s

blocks:
  gates: {type: leg_gates.yaml, forward: [period, dead_time]}
  circuit:
    type: Circuit
    elements:
      battery: {type: VoltageSource, nodes: [in, 0]}
      l: {type: Inductor, nodes: [in, x], value: $inductance, resistance: $resistance}
      leg: {type: HalfBridge, nodes: [out, x, 0]}
      bus: {type: VoltageSource, nodes: [out, 0]}
  heat: {type: Expression, expression: $resistance * i**2}

connections:
  - v_in -> circuit.battery
  - v_out -> circuit.bus
  - start -> circuit.l.start
  - duty -> gates
  - gates.on -> circuit.leg.lower
  - gates.off -> circuit.leg
  - circuit.l.i -> i, heat
  - circuit.bus.i -> i_out
  - heat -> loss
