# A switched boost converter that stands in for the block Boost, with the same ports and keys.
#
# Below the current `boundary` the inductor runs empty in each cycle. A sample of its current is
# then more than the mean, and a duty sets the current rather than its slope. `i_mean` and
# `corrected` make up for both, so that loops which were tuned on the average model still work.
inputs: {i_in: A, v_out: V, duty: "1", start: V}
outputs: {v_in: V, i: A, i_out: A, loss: W}

parameters:
  capacitance: 470 uF
  inductance: 3 mH
  resistance: 0.1 ohm
  initial_voltage: 240 V
  period: 100 us  # of the carrier. A sample at its start falls in the middle of a pulse
  correction: 1   # 0 leaves the sample and the duty as they are

blocks:
  circuit:
    type: Circuit
    elements:
      source: {type: CurrentSource, nodes: [0, in]}
      c: {type: Capacitor, nodes: [in, 0], value: $capacitance, initial: $initial_voltage}
      l: {type: Inductor, nodes: [in, x], value: $inductance, resistance: $resistance}
      q: {type: Switch, nodes: [x, 0]}
      d: {type: Diode, nodes: [x, out]}
      bus: {type: VoltageSource, nodes: [out, 0]}
  pwm: {type: PWM, frequency: 1 / $period, carrier: triangle}
  boundary:
    type: Expression
    expression: max(v_in * (1 - v_in / v_out) * $period / (2 * $inductance), 1 nA)
    forward: [period]
  i_mean:
    type: Expression
    expression: i * min(i / boundary, 1) if $correction else i
    forward: [period]
  i_next:
    type: Expression
    expression: max(i + (v_in - (1 - duty) * v_out) * $period / $inductance, 0 A)
    forward: [period]
  corrected:
    type: Expression
    expression: min(duty, (1 - v_in / v_out) * sqrt(i / boundary)) if $correction else duty
    forward: [period]
  heat: {type: Expression, expression: $resistance * i**2}

connections:
  - i_in -> circuit.source, circuit.l.start
  - start -> circuit.c.start
  - v_out -> circuit.bus, boundary.v_out, i_next.v_out, corrected.v_out
  - circuit.c.v -> v_in, boundary.v_in, i_next.v_in, corrected.v_in
  - circuit.l.i -> i_mean.i, heat
  - circuit.bus.i -> i_out
  - boundary -> i_mean.boundary, corrected.boundary
  - i_mean -> i, i_next.i
  - duty -> i_next.duty, corrected.duty
  - i_next -> corrected.i
  - corrected -> pwm -> circuit.q
  - heat -> loss
