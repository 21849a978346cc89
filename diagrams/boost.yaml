# A boost converter at a fixed duty. With --set load=5kohm its inductor runs empty in each cycle,
# and the voltage climbs to 1387 V. See docs/circuits.md.
name: Boost converter

parameters: {duty: 0.5837, load: 200 ohm}

simulation: {step: 10 us, stop: 0.4 s, record: 1 ms}

blocks:
  duty: {type: Constant, value: $duty}
  pwm: {type: PWM, frequency: 20 kHz}
  stage:
    type: Circuit
    elements:
      supply: {type: VoltageSource, nodes: [in, 0], value: 270 V}
      l: {type: Inductor, nodes: [in, x], value: 2 mH, resistance: 0.1 ohm}
      q: {type: Switch, nodes: [x, 0]}
      d: {type: Diode, nodes: [x, out]}
      c: {type: Capacitor, nodes: [out, 0], value: 100 uF}
      load: {type: Resistor, nodes: [out, 0], value: $load}

connections:
  - duty -> pwm -> stage.q

probes:
  v: {signal: stage.c.v, keep: mean}
  i: {signal: stage.l.i, keep: mean}
  i_highest: {signal: stage.l.i, keep: max}
  i_lowest: {signal: stage.l.i, keep: min}

plots:
  - [v]
  - [i_highest, i, i_lowest]
