# A logged power, played `lead` ahead and kept above any `floor`.
outputs: {y: W}

parameters: {data: null, column: null, unit: W, floor: null, lead: 0 s}

blocks:
  log: {type: TimeSeries, file: $data, column: $column, unit: $unit, lead: $lead}
  power: {type: Saturation, lower: $floor}

connections:
  - log -> power -> y
