# A made-up gas flow controller, to start your own profile from. docs/profiles.md explains every key.
format: 1
model: Example flow controller
max_words: 16
identify: {point: model_code, equals: 0x4643}

points:
  - {name: model_code, holding: 0, poll: 30s}
  - {name: flow, input: 10, type: float32, word_order: low_first, unit: m³/h, label: Gas flow}
  - {name: total, input: 12, type: uint32, scale: 0.01, unit: m³, label: Gas used}
  - {name: gas_temperature, input: 14, type: int16, scale: 0.1, unit: °C, faults: {32767: the sensor is open}}
  - {name: valve_position, input: 15, scale: 0.025, offset: -25, unit: "%"}
  - {name: status, input: 16}
  - {name: low_pressure, input: 16, bit: 3, place: 16}
  - {name: flame_on, discrete: 4}

  - {name: flow_setpoint, holding: 20, type: float32, unit: m³/h, access: write}
  - {name: gas, holding: 22, choices: [nitrogen, methane, ammonia], access: write}
  - {name: valve_open, coil: 2, access: write}
  # Too high for the gateway's Modbus TCP map, so it is served at another address.
  - {name: zero_offset, holding: 40000, type: int32, access: write, place: 100}
