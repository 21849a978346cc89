# A single-stage PV inverter behind an LCL filter rides through a voltage sag with reactive
# current, and then lowers its power when the frequency steps up. Alpha and beta are one vector.
name: Grid support

parameters:
  rated: 100 kVA
  voltage: 400 V
  frequency: 50 Hz
  setpoint: 80 % * $rated  # less than the array can give
  sag: 70 %                # of the voltage remains, from 0.3 s to 0.5 s
  frequency_step: 0.5 Hz   # at 0.8 s
  short_circuit_ratio: 20
  period: 100 us
  ohms: $voltage**2 / $rated  # the base impedance
  henries: $ohms / (2 * pi * $frequency)

simulation: {step: 50 us, stop: 1.4 s, record: 200 us}

blocks:
  sag: {type: RepeatingSequence, interpolation: hold, times: [0, 0.3, 0.5, 1 h],
        values: [1, $sag, 1]}
  f: {type: Step, time: 0.8 s, before: $frequency, after: $frequency + $frequency_step}
  grid: {type: Grid, forward: [voltage, frequency], inductance: $henries / $short_circuit_ratio,
         resistance: 20 % * $ohms / $short_circuit_ratio}
  # The power stage
  sun: {type: Constant, value: 1000 W/m2}
  pv: {type: PVArray, module: BP MSX120, series: ceil($voltage / 18 V),
       parallel: ceil(1.1 * $rated / (120 W * ceil($voltage / 18 V)))}
  bus: {type: DCBus, capacitance: 8 ms / $ohms, initial_voltage: $pv.open_voltage}
  bridge: {type: ThreePhaseBridge}
  filter: {type: LCLFilter, bridge_inductance: 10 % * $henries, grid_inductance: 3 % * $henries,
           capacitance: 5 % * $henries / $ohms**2, damping_resistance: 50 % * $ohms}
  # What to feed in
  pll: {type: PLL, amplitude: $reference.phase_peak, forward: [frequency, period]}
  size: {type: Expression, expression: "hypot(alpha, beta) / $reference.phase_peak"}
  magnitude: {type: LowPass, time_constant: 5 ms, forward: [period]}
  f_measured: {type: LowPass, time_constant: 50 ms, forward: [period]}
  setpoint: {type: Constant, value: $setpoint}
  watts: {type: FrequencyWatt, deadband: 0.2 Hz, droop: 4 %, forward: [rated, frequency]}
  vars: {type: VoltVar, forward: [rated]}
  reference: {type: CurrentReference, largest: 110 %, sag_gain: 2, forward: [rated, voltage]}
  # The current loop, in the PLL's frame
  measured: {type: Park}
  error: {type: Sum, signs: "+-"}
  current_loop: {type: PI, bandwidth: 150 Hz, storage: 13 % * $henries, forward: [period]}
  drive: {type: InversePark}
  modulator: {type: Modulator, sized_by: $pv.series, forward: [period]}

connections:
  - sag -> grid.magnitude
  - f -> grid.f
  - sun -> pv.irradiance
  - pv.i -> bus.i_source
  - bus -> pv.v, bridge.v_dc, modulator.v_dc
  - bridge.i_dc -> bus.i_load
  - bridge.v -> filter.v_bridge
  - filter.i_bridge -> bridge.i
  - filter.i_grid -> grid.i, measured
  - filter.slope -> grid.slope
  - grid.e -> filter.start
  - grid.v -> filter.v_grid, pll.v, modulator.feed_forward
  - grid.v[1] -> size.alpha
  - grid.v[2] -> size.beta
  - size -> magnitude -> vars, reference.magnitude
  - vars -> reference.q
  - pll.f -> f_measured -> watts.f
  - setpoint -> watts -> reference.p
  - pll.angle -> measured.angle, drive.angle
  - reference -> error.u1
  - measured -> error.u2
  - error -> current_loop -> drive -> modulator -> bridge.m

probes:
  voltage: {signal: magnitude, unit: "%"}
  f_grid: f
  f_measured: f_measured
  p: {signal: grid.p, unit: kW}
  q: {signal: grid.q, unit: kvar}
  i_a: filter.i_grid[1]
  v_dc: bus

metrics:
  answer: {type: StepResponse, probe: p, from: 0.8 s, band: 5 %}
  current: {type: Range, probe: i_a}

plots:
  - [voltage]
  - [f_grid, f_measured]
  - [p]
  - [q]
  - [i_a]
  - [v_dc]
