# A three-phase inverter with sine-triangle PWM feeds a resistive load through an LCL filter, which
# keeps the switching ripple from it. Both star points float.
name: Inverter with an LCL filter

parameters: {modulation: 0.9, frequency: 50 Hz, load: 20 ohm}

simulation: {step: 2 us, stop: 40 ms}

blocks:
  duty: {type: Sine, offset: 0.5, amplitude: $modulation / 2, forward: [frequency],
         phase: [0 deg, -120 deg, 120 deg]}
  pwm: {type: PWM, frequency: 10 kHz, carrier: triangle}
  inverter:
    type: Circuit
    elements:
      bus: {type: VoltageSource, nodes: [dc, 0], value: 650 V}
      leg_a: {type: HalfBridge, nodes: [dc, a, 0]}
      leg_b: {type: HalfBridge, nodes: [dc, b, 0]}
      leg_c: {type: HalfBridge, nodes: [dc, c, 0]}
      l_a: &bridge_side {type: Inductor, nodes: [a, u], value: 2 mH}
      l_b: {<<: *bridge_side, nodes: [b, v]}
      l_c: {<<: *bridge_side, nodes: [c, w]}
      c_a: &damped {type: Capacitor, nodes: [u, n], value: 10 uF, resistance: 2 ohm}
      c_b: {<<: *damped, nodes: [v, n]}
      c_c: {<<: *damped, nodes: [w, n]}
      load_a: &load_side {type: Inductor, nodes: [u, star], value: 1 mH, resistance: $load}
      load_b: {<<: *load_side, nodes: [v, star]}
      load_c: {<<: *load_side, nodes: [w, star]}

connections:
  - duty -> pwm
  - pwm[1] -> inverter.leg_a
  - pwm[2] -> inverter.leg_b
  - pwm[3] -> inverter.leg_c

probes:
  i_bridge: {signal: inverter.l_a.i, from: 20 ms}
  i_load: {signal: inverter.load_a.i, from: 20 ms}

metrics:
  bridge: {type: Harmonics, probe: i_bridge, fundamental: $frequency, highest: 500}
  load: {type: Harmonics, probe: i_load, fundamental: $frequency, highest: 500}

plots:
  - [i_bridge, i_load]
