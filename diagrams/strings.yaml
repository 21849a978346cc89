# A field of strings, each with its own tracker, as the shadow of a cloud moves across it.
name: ${strings} strings under a moving cloud
parameters:
  strings: 100
  spacing: 5 m      # from one string to the next, along the wind
  wind: 10 m/s
  radius: 60 m      # of the shadow
  depth: 70 %       # of the light that its middle takes away
  sun: 1000 W/m2
simulation: {step: 20 ms, stop: 90 s, record: 0.1 s}
blocks:
  cloud: {type: Ramp, initial: -3 * $radius, slope: $wind}
  light:
    type: Expression
    count: $strings
    expression: $sun * (1 - $depth * exp(-((x - $index * $spacing) / $radius)**2))
  pv: {type: PVArray, module: BP MSX120, series: 20}
  tracker:          # rising light misleads it, so each string lags as the shadow leaves
    {type: PerturbAndObserve, period: 0.1 s, step: 2 V, lower: 300 V, upper: $pv.open_voltage}
  converter: {type: LowPass, time_constant: 30 ms, initial: $pv.peak_voltage}
  total: {type: SumElements}
  available: {type: SumElements}
connections:
  - cloud -> light -> pv.irradiance
  - tracker -> converter -> pv.v, tracker.v
  - pv.i -> tracker.i
  - pv.p -> total
  - pv.p_mp -> available
probes: {irradiance: {signal: light, unit: W/m2}, p: pv.p, total: total, available: available}
metrics:
  plant: {type: Energy, probe: total}
  string: {type: Energy, probe: p}
  ramp: {type: RampRate, probe: total, rated: $strings * $pv.peak_power, limit: 10 %/min}
plots: [[irradiance], [p], [total, available]]
