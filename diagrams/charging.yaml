# A cell is charged at a constant current, then at a constant voltage, and then left to rest.
name: CC-CV charging

parameters:
  current: 1.5 A
  voltage: 4.2 V
  cut_off: 0.15 A

simulation: {step: 1 s, stop: 5 h, events: located}

blocks:
  charger:
    type: StateMachine
    states:
      cc:
        outputs: {current: $current, fixed: 1, finished: 0}
        next: [{when: v >= $voltage, to: cv}]
      cv:
        outputs: {current: regulated, fixed: 0}
        next: [{when: regulated < $cut_off or after(2 h), to: rest}]
      rest:
        outputs: {current: 0 A, fixed: 1}
        next: [{when: after(10 min), to: done}]
      done:
        outputs: {finished: 1}
  error: {type: Expression, expression: ($voltage - v) * 10 A/V/s}
  regulator: {type: Integrator, initial: $current, trigger: level}
  inward: {type: Gain, gain: -1}
  cell: {type: Battery, chemistry: NMC, nominal_voltage: 3.7 V, capacity: 3 Ah, initial_soc: 20 %}
  end: {type: Stop}

connections:
  - charger.current -> inward -> cell.i
  - cell.v -> charger.v, error
  - error -> regulator -> charger.regulated
  - charger.fixed -> regulator.reset
  - charger.finished -> end

probes:
  state: charger
  current: charger.current
  voltage: cell.v
  soc: {signal: cell.soc, unit: "%"}
