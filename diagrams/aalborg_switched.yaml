# The plant of aalborg.yaml with circuits in place of its three average converters. They switch
# once in each control period, at 10 kHz. See docs/circuits.md.
extends: aalborg.yaml
name: Aalborg plant, switched

parameters:
  dead_time: 0 s  # in the battery's leg and the inverter's three

simulation: {stop: 60 s}

blocks:
  boost: {model: {type: parts/switched_boost.yaml, period: $control_period}}
  charger: {model: {type: parts/switched_bidirectional.yaml, period: $control_period,
                    forward: [dead_time]}}
  inverter: {model: {type: parts/switched_inverter.yaml, period: $control_period,
                     forward: [dead_time]}}

probes:
  p_loss: {signal: losses, keep: mean}
