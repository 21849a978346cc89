# A close look at the switched plant under a steady sun: its ripple, and the harmonics that it feeds
# to the grid. Try --set dead_time=2us, and --set irradiance=50 for dawn. See docs/circuits.md.
extends: aalborg_switched.yaml
name: Aalborg plant, ripple at ${irradiance}

parameters: {irradiance: 1000 W/m2, step: $control_period / 40}

# The short step is for the probes' rows. The circuits are as right without it.
simulation: {step: $step, record: 20 ms, stop: 0.2 s}

blocks:
  sun: {type: Constant, value: $irradiance}

probes:
  i_grid: {signal: inverter.i_alpha, keep: mean, every: $step, from: 0.18 s}
  i_boost: {signal: boost.converter.circuit.l.i, every: $step, from: 0.1995 s}
  i_battery: {signal: charger.i_battery, every: $step, from: 0.1995 s}

metrics:
  ramp: null
  store: null
  soc: null
  pv_energy: null
  grid_energy: null
  to_50th: {type: Harmonics, probe: i_grid, fundamental: $grid.frequency}
  to_500th: {type: Harmonics, probe: i_grid, fundamental: $grid.frequency, highest: 500}

plots:
  - [i_grid]
  - [i_boost, i_battery]
