# A bidirectional converter that draws the wanted power from a battery, as far as the charge and
# current limits allow.
inputs: {power: W, v_battery: V, soc: "1", v_dc: V}
outputs: {i_battery: A, i_dc: A, loss: W, p_allowed: W}

parameters:
  rated: 900 W
  battery_voltage: 201.5 V
  battery_size: null  # the setting that a message is to name if the battery empties or fills
  bus_voltage: 650 V
  soc_min: 10 %
  soc_max: 90 %
  period: 100 us
  model: BidirectionalConverter  # or switched_bidirectional.yaml
  # The rest is the Aalborg stage, scaled to those ratings
  volts: $battery_voltage / 201.5 V
  amperes: $rated / 900 W / $volts
  inductance: 3 mH * $volts / $amperes
  resistance: 0.1 ohm * $volts / $amperes
  current_limit: 10 A * $amperes
  current_bandwidth: min(10000 rad/s / 3, 1.5 rad / $period)  # 531 Hz

blocks:
  limits: {type: ChargeController, sized_by: $battery_size,
           forward: [soc_min, soc_max, current_limit, period]}
  allowed: {type: Product}
  current_error: {type: Sum, signs: "+-"}
  current_loop: {type: PI, bandwidth: $current_bandwidth, storage: $inductance, integral_share: 9 %,
                 lower: -50 V * $volts, upper: 50 V * $volts, forward: [period]}
  duty: {type: DutyCycle, working_voltage: $battery_voltage, sized_by: $bus_voltage,
         forward: [period]}
  converter: {type: $model, forward: [inductance, resistance]}

connections:
  - power -> limits.power
  - soc -> limits.soc
  - v_battery -> limits.v, duty.v_in, converter.v_in, allowed.u1
  - v_dc -> duty.v_out, converter.v_out
  - limits -> current_error.u1, converter.start, allowed.u2
  - allowed -> p_allowed
  - converter.i -> current_error.u2, i_battery
  - current_error -> current_loop -> duty -> converter.duty
  - converter.i_out -> i_dc
  - converter.loss -> loss
