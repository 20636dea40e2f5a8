# Eurotherm 2200 series temperature controller, from the Series 2000 Communications Handbook (HA026230, issue 2.0).
# It follows that handbook, and has not met the hardware. docs/first-day.md says what to check on the first day.
format: 1
model: Eurotherm 2200
max_words: 32
# An address that is not configured reads as some value, and is not refused.
max_gap: 10
identify: {point: series, equals: 0x22}

shared:
  # Each value stands again in 32 bits at 32768 + 2 x its address, free of the two settings that scale the 16 bits.
  # The gateway reads those. With the address as its place, SCADA finds both forms where the instrument has them.
  temperature: &temperature
    type: float32
    unit: {from: temperature_unit, cases: {0: °C, 1: °F, 2: K, 3: ""}}
    as_word: {from: resolution, cases: {0: display_decimals, 1: 0}}
  # Milliseconds on the instrument. A float at its own address would be misread, so it is served elsewhere.
  time: &time {type: uint32, decimals: 3, unit: s}

overview:
  - {point: process_value, caption: Temperature}
  - {point: working_setpoint, caption: Set point}
  - {point: output, caption: Output}

notices:
  - {level: alarm, title: Not in its normal mode, detail: it may not be controlling, when: instrument_mode}
  - {level: warning, title: Manual, detail: the output is set by hand, when: manual}

groups:
  - name: measurements
    points:
      - {name: process_value, holding: 32770, place: 1, label: Process value, main: true, <<: *temperature,
         set_point: working_setpoint, bad_when: [sensor_break, out_of_range]}
      # It only shows set point 1 or 2, and a write changes that one.
      - {name: setpoint, holding: 32772, place: 2, label: Target set point, <<: *temperature,
         access: write, poll: live, backup: false, event: none, also_changes: [setpoint1, setpoint2],
         in_force_when: {point: setpoint_source, equals: 0}}
      - {name: output, holding: 32774, place: 3, label: Output, mnemonic: OP, main: true,
         type: float32, unit: "%", as_word: {from: resolution, cases: {0: 1, 1: 0}}, access: write, stored: false}
      - {name: working_setpoint, holding: 32778, place: 5, label: Working set point, mnemonic: w.SP, main: true,
         <<: *temperature}

  - name: status
    points:
      - {name: status_word, holding: 75, label: The status bits as one word}
      - {name: alarm1_active, holding: 75, bit: 0, place: 7500, label: Alarm 1, alarm: true,
         meaning: "set at {alarm1_setpoint}"}
      - {name: alarm2_active, holding: 75, bit: 1, place: 7501, label: Alarm 2, alarm: true,
         meaning: "set at {alarm2_setpoint}"}
      - {name: alarm3_active, holding: 75, bit: 2, place: 7502, label: Alarm 3, alarm: true,
         meaning: "set at {alarm3_setpoint}"}
      - {name: alarm4_active, holding: 75, bit: 3, place: 7503, label: Alarm 4, alarm: true,
         meaning: "set at {alarm4_setpoint}"}
      - {name: manual, holding: 75, bit: 4, place: 7504, label: Manual control, event: mode}
      - {name: sensor_break, holding: 75, bit: 5, place: 7505, label: Sensor break, alarm: true}
      - {name: loop_break, holding: 75, bit: 6, place: 7506, label: Loop break, alarm: true}
      - {name: heater_failure, holding: 75, bit: 7, place: 7507, label: Heater failure, alarm: true}
      - {name: program_complete, holding: 75, bit: 9, place: 7509, label: Program complete, event: mode}
      - {name: out_of_range, holding: 75, bit: 10, place: 7510, label: Input out of range, alarm: true}

  - name: operation
    points:
      - {name: mode, holding: 273, label: Auto or manual, mnemonic: m-A, choices: [auto, manual],
         access: write, stored: false}
      - {name: setpoint_source, holding: 276, label: Local or remote set point, mnemonic: L-r, choices: [local, remote],
         access: write, stored: false, event: mode}
      - {name: remote_setpoint, holding: 32820, place: 26, label: Remote set point over the line, <<: *temperature,
         access: write, stored: false}
      - {name: alarm_acknowledge, holding: 274, label: Acknowledge all alarms, access: command, acts_on: 1}

  - name: settings
    defaults: {access: write}
    points:
      - {name: setpoint1, holding: 32816, place: 24, label: Set point 1, mnemonic: SP 1, <<: *temperature,
         also_changes: setpoint}
      - {name: setpoint2, holding: 32818, place: 25, label: Set point 2, mnemonic: SP 2, <<: *temperature,
         also_changes: setpoint}
      - {name: setpoint_rate_limit, holding: 32838, place: 35, report: true, label: Rate limit of the set point, mnemonic: SPrr,
         type: float32, as_word: none}
      - {name: proportional_band, holding: 32780, place: 6, report: true, label: Proportional band, mnemonic: Pb,
         type: float32, as_word: none}
      - {name: integral_time, holding: 32784, place: 1008, report: true, label: Integral time, mnemonic: ti, <<: *time}
      - {name: derivative_time, holding: 32786, place: 1010, report: true, label: Derivative time, mnemonic: td, <<: *time}
      - {name: alarm1_setpoint, holding: 32794, place: 13, label: Set point of alarm 1, <<: *temperature}
      - {name: alarm2_setpoint, holding: 32796, place: 14, label: Set point of alarm 2, <<: *temperature}
      - {name: alarm3_setpoint, holding: 32930, place: 81, label: Set point of alarm 3, <<: *temperature}
      - {name: alarm4_setpoint, holding: 32932, place: 82, label: Set point of alarm 4, <<: *temperature}

  - name: configuration
    defaults: {poll: 30s}
    points:
      - {name: identity, holding: 122, label: "Series, size and type, in hexadecimal digits"}
      - {name: series, holding: 122, bits: 8-15, place: 1122, label: The first two of those digits}
      - {name: temperature_unit, holding: 516, label: Unit, choices: [celsius, fahrenheit, kelvin, none],
         poll: live, event: keypad_edit}
      - {name: display_decimals, holding: 525, label: Decimals of the display}
      - {name: resolution, holding: 12550, label: Whether 16-bit values carry those decimals, choices: [full, integer]}
      # Never to be written: that stops control, and some values erase its memory or its calibration.
      - {name: instrument_mode, holding: 199, label: The instrument's mode; 0 is the normal one, poll: 5s, event: mode,
         disruptive: true}
