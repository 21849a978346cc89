# A three-phase inverter that holds the DC bus by feeding the grid at unity power factor:
# bus loop -> current amplitude -> PR current loops in alpha and beta -> bridge.
# It starts out carrying the power p_start, so that a run does not begin with a ramp.
inputs: {v_dc: V, v_alpha: V, v_beta: V, p_start: W}
outputs: {i_alpha: A, i_beta: A, i_dc: A, loss: W}

parameters:
  plant_rated: 900 W
  bus_voltage: 650 V
  bus_capacitance: 1100 uF
  grid_voltage: 400 V
  frequency: 50 Hz
  phase: 0 rad  # the grid's at time 0
  period: 100 us
  model: ThreePhaseInverter  # or switched_inverter.yaml
  # The rest is the Aalborg stage, scaled to those ratings
  size: $plant_rated / 900 W
  rated: 2.2 kW * $size
  inductance: 6 mH * ($grid_voltage / 400 V)**2 / $size
  resistance: 0.2 ohm * ($grid_voltage / 400 V)**2 / $size
  bandwidth: 900 Hz
  phase_margin: 48 deg
  bus_bandwidth: min(548.1375648 rad/s, $current_loop_alpha.bandwidth / 3)  # 87 Hz: kp is 0.8
  phase_peak: $grid_voltage * sqrt(2 / 3)
  largest_current: $rated / (1.5 * $phase_peak)

blocks:
  pll: {type: PLL, amplitude: $phase_peak, initial: $phase, forward: [frequency, period]}
  setpoint: {type: Constant, value: $bus_voltage}
  bus_error: {type: Sum, signs: "+-"}  # too high a voltage calls for more current
  bus_loop:
    type: PI
    bandwidth: $bus_bandwidth
    storage: $bus_capacitance * $bus_voltage / (1.5 * $phase_peak)  # as the grid current sees it
    integral_share: 20.52404492 %  # and ki 90
    lower: -$largest_current
    upper: $largest_current
    warn_at: both
    sized_by: $rated
    forward: [period]
  first_current: {type: Gain, gain: 1 / (1.5 * $phase_peak)}
  reference: {type: InversePark}
  error_alpha: {type: Sum, signs: "+-"}
  error_beta: {type: Sum, signs: "+-"}
  current_loop_alpha: &current_loop
    type: PR
    forward: [frequency, bandwidth, phase_margin, inductance, resistance, period]
  current_loop_beta: *current_loop
  modulator_alpha: &modulator {type: Modulator, sized_by: $bus_voltage, forward: [period]}
  modulator_beta: *modulator
  bridge: {type: $model, start_phase: $phase, forward: [inductance, resistance]}

connections:
  - v_dc -> bus_error.u1, modulator_alpha.v_dc, modulator_beta.v_dc, bridge.v_dc
  - v_alpha -> pll.v_alpha, modulator_alpha.feed_forward, bridge.v_alpha
  - v_beta -> pll.v_beta, modulator_beta.feed_forward, bridge.v_beta
  - p_start -> first_current -> bus_loop.start, bridge.start
  - setpoint -> bus_error.u2
  - bus_error -> bus_loop -> reference.d
  - pll.angle -> reference.angle
  - reference.alpha -> error_alpha.u1
  - reference.beta -> error_beta.u1
  - bridge.i_alpha -> error_alpha.u2, i_alpha
  - bridge.i_beta -> error_beta.u2, i_beta
  - error_alpha -> current_loop_alpha -> modulator_alpha -> bridge.m_alpha
  - error_beta -> current_loop_beta -> modulator_beta -> bridge.m_beta
  - bridge.i_dc -> i_dc
  - bridge.loss -> loss
