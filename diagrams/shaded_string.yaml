# A shadow falls on two strings. Perturb and observe stays on the nearest peak, and the global
# scan finds the highest. A third string is swept in the shade, to draw the curve.
name: Partly shaded string

parameters:
  module: Canadian Solar Inc. CS6P-250P
  series: 9
  shade: [1000 W/m2, 700 W/m2, 250 W/m2]  # on equal parts of the string
  top: 97 % * $swept.open_voltage  # the highest voltage that is tried

simulation: {step: 2 ms, stop: 10 s}

blocks:
  sun: {type: Step, time: 2 s, before: 1000 W/m2, after: $shade}
  swept: &string {type: PVString, model: cec, forward: [module, series]}
  pv_local: *string
  pv_global: *string
  local: {type: PerturbAndObserve, step: 0.3 % * $top, lower: 10 % * $top, upper: $top,
          period: 20 ms}
  global: {type: GlobalScan, step: $local.step, lower: $local.lower, upper: $top,
           period: $local.period, scan_step: 2 % * $top, first: 4 s, interval: 5 min}
  # Each converter's voltage loop is a lag
  v_local: &converter {type: LowPass, time_constant: 4 ms, initial: $swept.peak_voltage}
  v_global: *converter
  shadow: {type: Constant, value: $shade}
  sweep: {type: Ramp, slope: $top / (10 s), initial: 0 V}

connections:
  - sun -> pv_local.irradiance, pv_global.irradiance
  - local -> v_local -> pv_local.v, local.v
  - pv_local.i -> local.i
  - global -> v_global -> pv_global.v, global.v
  - pv_global.i -> global.i
  - shadow -> swept.irradiance
  - sweep -> swept.v

probes:
  p_local: pv_local.p
  p_global: pv_global.p
  v_local: v_local
  v_global: v_global
  voltage: sweep
  power: swept.p

metrics:
  harvest_local: {type: Energy, probe: p_local}
  harvest_global: {type: Energy, probe: p_global}

plots:
  - [p_local, p_global]
  - [v_local, v_global]
  - {x: voltage, y: [power]}
