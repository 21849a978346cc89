# PV power in, the power wanted at the grid out, by the strategy that `method` names.
inputs: {u: W}
outputs: {y: W}

parameters:
  method: lpf
  period: 1 s
  rated: 900 W
  limit: 10 %/min
  time_constant: 370 s
  window: 600 s
  alpha: 0.05
  natural_frequency: 1/195 rad/s

blocks:
  strategy:
    select: $method
    period: $period
    variants:
      ma: {type: MovingAverage, window: $window}
      ema: {type: ExponentialAverage, alpha: $alpha}
      lpf: {type: LowPass, time_constant: $time_constant}
      lpf2: {type: SecondOrderLowPass, natural_frequency: $natural_frequency}

connections:
  - u -> strategy -> y
