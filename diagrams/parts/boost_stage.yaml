# A boost converter that holds a PV string at its maximum power point:
# tracker -> voltage loop -> current loop -> duty.
# It starts at v_start, or at initial_voltage if that input is not wired.
inputs: {i_pv: A, v_dc: V, v_start: V}
outputs: {v_pv: V, i_dc: A, loss: W}

parameters:
  rated: 900 W
  peak_voltage: 269.6 V  # the array's, at its maximum power point
  bus_voltage: 650 V
  period: 100 us
  model: Boost  # or switched_boost.yaml
  # The rest is the Aalborg stage, scaled to those ratings
  volts: $peak_voltage / 269.6 V
  amperes: $rated / 900 W / $volts
  capacitance: 470 uF * $amperes / $volts
  inductance: 3 mH * $volts / $amperes
  resistance: 0.1 ohm * $volts / $amperes
  current_limit: 10 A * $amperes
  initial_voltage: 240 V * $volts
  lowest_voltage: 150 V * $volts
  highest_voltage: 330 V * $volts
  tracker_step: 1 V * $volts
  tracker_period: 50 ms
  voltage_bandwidth: min(15000 rad/s / 47, $current_loop.bandwidth / 5)  # 51 Hz
  current_bandwidth: min(10000 rad/s / 3, 1.5 rad / $period)  # 531 Hz

blocks:
  tracker:
    type: PerturbAndObserve
    step: $tracker_step
    period: $tracker_period
    lower: $lowest_voltage
    upper: $highest_voltage
    least_power: 1 % * $rated
  voltage_error: {type: Sum, signs: "+-"}  # too high a voltage calls for more current
  voltage_loop: {type: PI, bandwidth: $voltage_bandwidth, storage: $capacitance,
                 integral_share: 47 / 225, lower: 0 A, upper: $current_limit, warn_at: upper,
                 forward: [period]}
  current_error: {type: Sum, signs: "+-"}
  current_loop: {type: PI, bandwidth: $current_bandwidth, storage: $inductance, integral_share: 9 %,
                 lower: -50 V * $volts, upper: 50 V * $volts, forward: [period]}
  duty: {type: DutyCycle, working_voltage: $peak_voltage, sized_by: $bus_voltage, forward: [period]}
  converter: {type: $model, forward: [capacitance, inductance, resistance, initial_voltage]}

connections:
  - i_pv -> converter.i_in, tracker.i, voltage_loop.start
  - v_start -> converter.start, tracker.start
  - v_dc -> converter.v_out, duty.v_out
  - converter.v_in -> tracker.v, voltage_error.u1, duty.v_in, v_pv
  - tracker -> voltage_error.u2
  - voltage_error -> voltage_loop -> current_error.u1
  - converter.i -> current_error.u2
  - current_error -> current_loop -> duty -> converter.duty
  - converter.i_out -> i_dc
  - converter.loss -> loss
