# The farm's `reserve` controller by itself, to be exported. See docs/export.md.
name: Reserve controller
inputs:
  p_pv: W      # the power that the plant could give
  energy: J    # what the store has gained since time 0
  p_grid: W    # what the grid gets
outputs: {wanted: W}

parameters:
  rated: 5 MW
  limit: 10 %/min
  capacity: 0.06 h * $rated  # usable
  power: $rated
  initial_soc: 50 %
  curtail: true
  step: 1 s

simulation: {step: $step}

blocks:
  reserve: {type: ReserveControl, power_limit: $power,
            forward: [rated, limit, capacity, initial_soc, curtail]}

connections:
  - p_pv -> reserve.u
  - energy -> reserve.energy
  - p_grid -> reserve.delivered
  - reserve -> wanted
