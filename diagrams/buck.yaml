# A buck converter in closed loop: voltage loop -> current loop -> duty. Its load doubles at 3 ms.
# The loops sample at the triangle's foot, in the middle of a pulse, where the current is at its mean.
name: Buck converter in closed loop

parameters: {setpoint: 12 V, frequency: 50 kHz}

simulation: {step: 1 / $frequency / 20, stop: 6 ms}

blocks:
  setpoint: {type: Constant, value: $setpoint}
  voltage_error: {type: Sum, signs: "+-"}
  voltage_loop: {type: PI, bandwidth: 1 kHz, storage: $stage.c.value, integral_share: 50 %,
                 lower: 0 A, upper: 10 A, period: 1 / $frequency}
  current_error: {type: Sum, signs: "+-"}
  current_loop: {type: PI, bandwidth: 5 kHz, storage: $stage.l.value / $stage.supply.value,
                 lower: 0, upper: 1, period: 1 / $frequency}
  pwm: {type: PWM, carrier: triangle, forward: [frequency]}
  more_load: {type: Step, time: 3 ms}
  stage:
    type: Circuit
    elements:
      supply: {type: VoltageSource, nodes: [in, 0], value: 48 V}
      q: {type: Switch, nodes: [in, x]}
      d: {type: Diode, nodes: [0, x]}
      l: {type: Inductor, nodes: [x, out], value: 100 uH}
      c: {type: Capacitor, nodes: [out, 0], value: 220 uF}
      load: {type: Resistor, nodes: [out, 0], value: 4 ohm}
      second_load: {type: Switch, nodes: [out, 0], resistance: 4 ohm}

connections:
  - setpoint -> voltage_error.u1
  - voltage_error -> voltage_loop -> current_error.u1
  - current_error -> current_loop -> pwm -> stage.q
  - more_load -> stage.second_load
  - stage.c.v -> voltage_error.u2
  - stage.l.i -> current_error.u2

probes:
  v: stage.c.v
  i: stage.l.i
  i_reference: {signal: voltage_loop, unit: A}
  duty: current_loop

plots:
  - [v]
  - [i, i_reference]
  - [duty]
