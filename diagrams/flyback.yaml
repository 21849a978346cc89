# A flyback converter: the transformer's core takes energy while the switch conducts, and gives it
# to the isolated side afterwards. At this load the core runs empty in each cycle, and the output is
# v duty sqrt(load / (2 L f)) = 24 V. Below 11 ohm it does not, and the turns set 16.7 V.
name: Flyback converter

parameters: {duty: 0.25, load: 23.04 ohm}

simulation: {step: 0.1 us, stop: 9 ms, record: 50 us}

blocks:
  duty: {type: Constant, value: $duty}
  pwm: {type: PWM, frequency: 100 kHz}
  stage:
    type: Circuit
    elements:
      supply: {type: VoltageSource, nodes: [in, 0], value: 400 V}
      t: {type: Transformer, nodes: [in, x, return, y], turns: [8, 1], magnetizing: 2 mH}
      q: {type: Switch, nodes: [x, 0]}
      d: {type: Diode, nodes: [y, out]}
      c: {type: Capacitor, nodes: [out, return], value: 47 uF}
      load: {type: Resistor, nodes: [out, return], value: $load}

connections:
  - duty -> pwm -> stage.q

probes:
  v_out: {signal: stage.c.v, keep: rms}
  i_core: {signal: stage.t.i_magnetizing, every: 0.1 us, from: 8.97 ms}
  v_switch: {signal: stage.q.v, every: 0.1 us, from: 8.97 ms}
