# The two gates of a half bridge. `on` is 1 for the share `duty` of each period, and `off` for the
# rest. Each rises a dead time after the other has fallen.
inputs: {duty: "1"}
outputs: {on: first, off: second}

parameters: {period: 100 us, dead_time: 0 s}

blocks:
  first: &pwm {type: PWM, frequency: 1 / $period, carrier: triangle, forward: [dead_time]}
  second: {<<: *pwm, inverted: true}

connections:
  - duty -> first, second
