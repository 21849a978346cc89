# A diode bridge on the mains. It draws its current in short pulses at the voltage's peaks.
# Between them all four diodes block and the mains float, which needs no resistor to node 0.
name: Diode bridge

simulation: {step: 20 us, stop: 0.3 s}

blocks:
  mains: {type: Sine, amplitude: 230 V * sqrt(2), frequency: 50 Hz}
  rectifier:
    type: Circuit
    elements:
      mains: {type: VoltageSource, nodes: [live, b]}
      line: {type: Inductor, nodes: [live, a], value: 1 mH, resistance: 0.2 ohm}
      d1: {type: Diode, nodes: [a, out]}
      d2: {type: Diode, nodes: [b, out]}
      d3: {type: Diode, nodes: [0, a]}
      d4: {type: Diode, nodes: [0, b]}
      c: {type: Capacitor, nodes: [out, 0], value: 470 uF}
      load: {type: Resistor, nodes: [out, 0], value: 100 ohm}

connections:
  - mains -> rectifier.mains

probes:
  v_mains: {signal: mains, from: 0.26 s}
  v_out: {signal: rectifier.c.v, from: 0.26 s}
  i_line: {signal: rectifier.line.i, from: 0.26 s}

metrics:
  line: {type: Harmonics, probe: i_line, fundamental: $mains.frequency}
  output: {type: Range, probe: v_out}

plots:
  - [v_mains, v_out]
  - [i_line]
