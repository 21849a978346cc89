# Each landing is found within its step, so a step of 10 ms gives the exact path.
name: Bouncing ball

parameters:
  drop: 1 m
  restitution: 0.7

simulation: {step: 10 ms, stop: 10 s, events: located}

blocks:
  gravity: {type: Constant, value: -9.81 m/s2}
  speed: {type: Integrator, initial: 0 m/s, trigger: falling}
  height: {type: Integrator, initial: $drop}
  rebound: {type: Gain, gain: -$restitution}
  # The bounces come ever faster, so the run ends before they are shorter than a step.
  at_rest: {type: Expression, expression: h <= 0 m and abs(v) < 0.2 m/s}
  end: {type: Stop}

connections:
  - gravity -> speed -> height, rebound, at_rest.v
  - height -> speed.reset, at_rest.h
  - rebound -> speed.reset_to
  - at_rest -> end

probes: [height, speed]
