# Eurotherm digital indicator, from its serial communications manual (HA205765, issue 1).
# docs/profiles.md explains the keys, and what a copy may change.
format: 1
model: Eurotherm indicator
driver: indicator
max_words: 61
max_bits: 16
# A request with its silence and turnaround costs about as much as ten words.
max_gap: 10
no_value: {reason: the value does not fit into a word}

shared:
  process: &process
    decimals: link_decimals
    unit:
      from: input_source
      # A temperature sensor reads in °C under every legend but F. Other inputs may show any letter.
      cases:
        0: &legend {from: display_unit, cases: {0: °C, 1: °F}, otherwise: ""}
        1: *legend
        2: &degrees {from: display_unit, cases: {1: °F}, otherwise: °C}
        3: *degrees
        4: *degrees
        5: *legend
  # The manual scales these for the two voltage inputs only.
  input: &input
    decimals: {from: input_source, cases: {0: 3, 1: 1}, otherwise: 0}
    unit: {from: input_source, cases: {0: V, 1: mV}, otherwise: ""}

exceptions:
  1: the instrument has no such function
  2: the instrument has no such address
  3: the instrument does not accept this value
  11: the instrument does not allow this access

overview:
  - {point: process_value}
  - {point: alarm1_setpoint, caption: Alarm 1 at, when: alarm1_type}
  - {point: alarm2_setpoint, caption: Alarm 2 at, when: alarm2_type}

notices:
  - {level: alarm, title: Alarm 1, detail: not acknowledged, when: [alarm1_active, alarm1_unacknowledged]}
  - {level: alarm, title: Alarm 1, when: alarm1_active}
  - {level: alarm, title: Alarm 2, detail: not acknowledged, when: [alarm2_active, alarm2_unacknowledged]}
  - {level: alarm, title: Alarm 2, when: alarm2_active}

defaults: {type: int16, poll: on_change}

groups:
  - name: measurements
    defaults: {poll: live}
    points:
      - {name: process_value, holding: 1, label: Process value, main: true, <<: *process}
      - {name: status_word, holding: 4, label: The status bits as one word, type: uint16}

  # These repeat bits of the status word, which is read with every process value.
  - name: status
    points:
      - {name: out_of_range, coil: 1, label: The input is out of range, repeats: {point: status_word, bit: 5}}
      - {name: any_alarm_active, coil: 4, label: An alarm is active, repeats: {point: status_word, bit: [2, 3]}}
      - {name: alarm1_active, coil: 5, label: Alarm 1 is active,
         repeats: {point: status_word, bit: 2}, alarm: true,
         meaning: {from: alarm1_type, cases: {
           1: "low, at {alarm1_setpoint}", 2: "high, at {alarm1_setpoint}",
           3: "dead band of {alarm1_dead_band}, at {alarm1_setpoint}", 4: "rate, at {alarm1_setpoint}"}}}
      - {name: alarm2_active, coil: 6, label: Alarm 2 is active,
         repeats: {point: status_word, bit: 3}, alarm: true,
         meaning: {from: alarm2_type, cases: {
           1: "low, at {alarm2_setpoint}", 2: "high, at {alarm2_setpoint}",
           3: "dead band of {alarm2_dead_band}, at {alarm2_setpoint}", 4: "rate, at {alarm2_setpoint}"}}}
      - {name: any_alarm_unacknowledged, coil: 7, label: An alarm is not acknowledged,
         repeats: {point: status_word, bit: [0, 1]}}
      - {name: alarm1_unacknowledged, coil: 8, label: Alarm 1 is not acknowledged,
         repeats: {point: status_word, bit: 0}, alarm: true}
      - {name: alarm2_unacknowledged, coil: 9, label: Alarm 2 is not acknowledged,
         repeats: {point: status_word, bit: 1}, alarm: true}
      - {name: out_of_range_copy, coil: 10, label: The same as bit 1, repeats: {point: status_word, bit: 5}}
      - {name: digital_input, coil: 11, label: The contact is closed, repeats: {point: status_word, bit: 4}}
      - {name: keypad_edited, coil: 13, label: A setting was changed at the keypad,
         repeats: {point: status_word, bit: 6}}

  - name: trends
    defaults: {poll: 5s}
    points:
      - {name: restarted, coil: 12, label: The instrument has restarted, poll: 30s}
      - {name: low_peak, holding: 15, label: Lowest process value, <<: *process}
      - {name: high_peak, holding: 16, label: Highest process value, <<: *process}
      - {name: analog_output, holding: 17, label: Analogue output, decimals: 2, unit: "%"}

  - name: commands
    defaults: {access: command, acts_on: 1}
    points:
      - {name: alarm1_acknowledge, coil: 8, label: Acknowledge alarm 1,
         acts_on: 0, confirmed_by: {point: alarm1_unacknowledged, equals: 0}}
      - {name: alarm2_acknowledge, coil: 9, label: Acknowledge alarm 2,
         acts_on: 0, confirmed_by: {point: alarm2_unacknowledged, equals: 0}}
      - {name: reset_low_peak, holding: 15, label: Reset the low peak, acts_on: any}
      - {name: reset_high_peak, holding: 16, label: Reset the high peak, acts_on: any}

  - name: range
    defaults: {<<: *process}
    points:
      - {name: range_low, holding: 11, label: Bottom of the input's range}
      - {name: range_high, holding: 12, label: Top of the input's range}

  # Read along with the peaks, because a read-only gateway may get no other news of the unit.
  - name: input
    defaults: {access: write, poll: 5s}
    points:
      - {name: line_frequency, holding: 18, label: Mains frequency, mnemonic: LinE, choices: [hz_60, hz_50]}
      - {name: linearization, holding: 19, report: true, label: Sensor curve, mnemonic: LnriSE,
         also_changes: [input_source],
         choices: [linear, tc_b, tc_c, tc_d, tc_e, tc_g2, tc_j, tc_k, tc_l, tc_ni, tc_pl2, tc_r, tc_s, tc_t,
                   rtd_14, rtd_15, rtd_16, rtd_17, rtd_18, square_root, custom]}
      - {name: input_source, holding: 20, label: Kind of input, mnemonic: SourCE,
         choices: [volts, millivolts, rtd, tc_internal_cjc, tc_external_cjc, strain_gauge]}
      - {name: input_filter, holding: 21, label: Filter on the input, mnemonic: FiLtEr}
      - {name: display_unit, holding: 22, label: Unit legend, mnemonic: UnitS,
         choices: {0: celsius, 1: fahrenheit, 2: blank, 3: a, 4: b, 5: d, 6: e, 7: g, 8: legend_8, 9: legend_9,
                   10: j, 11: l, 12: n, 13: o, 14: p, 15: r, 16: t, 17: legend_17, 18: legend_18, 19: legend_19}}

  - name: scaling
    defaults: {access: write}
    points:
      - {name: input_point1, holding: 23, label: Input at point 1 of the curve, mnemonic: in 1, <<: *input}
      - {name: display_point1, holding: 24, label: Value at point 1 of the curve, mnemonic: dS 1, <<: *process}
      - {name: input_point2, holding: 25, label: Input at point 2 of the curve, mnemonic: in 2, <<: *input}
      - {name: display_point2, holding: 26, label: Value at point 2 of the curve, mnemonic: dS 2, <<: *process}
      - {name: input_point3, holding: 27, label: Input at point 3 of the curve, mnemonic: in 3, <<: *input}
      - {name: display_point3, holding: 28, label: Value at point 3 of the curve, mnemonic: dS 3, <<: *process}
      - {name: input_point4, holding: 29, label: Input at point 4 of the curve, mnemonic: in 4, <<: *input}
      - {name: display_point4, holding: 30, label: Value at point 4 of the curve, mnemonic: dS 4, <<: *process}
      - {name: input_point5, holding: 31, label: Input at point 5 of the curve, mnemonic: in 5, <<: *input}
      - {name: display_point5, holding: 32, label: Value at point 5 of the curve, mnemonic: dS 5, <<: *process}
      - {name: input_point6, holding: 33, label: Input at point 6 of the curve, mnemonic: in 6, <<: *input}
      - {name: display_point6, holding: 34, label: Value at point 6 of the curve, mnemonic: dS 6, <<: *process}
      - {name: input_point7, holding: 35, label: Input at point 7 of the curve, mnemonic: in 7, <<: *input}
      - {name: display_point7, holding: 36, label: Value at point 7 of the curve, mnemonic: dS 7, <<: *process}
      - {name: input_point8, holding: 37, label: Input at point 8 of the curve, mnemonic: in 8, <<: *input}
      - {name: display_point8, holding: 38, label: Value at point 8 of the curve, mnemonic: dS 8, <<: *process}
      - {name: input_point9, holding: 39, label: Input at point 9 of the curve, mnemonic: in 9, <<: *input}
      - {name: display_point9, holding: 40, label: Value at point 9 of the curve, mnemonic: dS 9, <<: *process}
      - {name: input_point10, holding: 41, label: Input at point 10 of the curve, mnemonic: in 10, <<: *input}
      - {name: display_point10, holding: 42, label: Value at point 10 of the curve, mnemonic: dS 10, <<: *process}
      - {name: input_point11, holding: 43, label: Input at point 11 of the curve, mnemonic: in 11, <<: *input}
      - {name: display_point11, holding: 44, label: Value at point 11 of the curve, mnemonic: dS 11, <<: *process}
      - {name: cjc_at_0c, holding: 45, label: Cold junction voltage at 0 °C, unit: mV}
      - {name: cjc_at_20c, holding: 46, label: Cold junction voltage at 20 °C, unit: mV}
      - {name: cjc_at_60c, holding: 47, label: Cold junction voltage at 60 °C, unit: mV}
      - {name: process_offset, holding: 48, report: true, label: Offset of the process value, mnemonic: OFFSEt, <<: *process}
      - {name: external_cjc_temperature, holding: 49, label: Temperature of an external cold junction, mnemonic: E CJ,
         decimals: 1}

  - name: panel
    defaults: {access: write}
    points:
      - {name: display_decimals, holding: 50, label: Decimals on the display, mnemonic: dEC Pt,
         choices: &places [none, one, two, three, four]}
      - {name: digital_input_function, holding: 51, label: Use of the contact, mnemonic: ContC,
         choices: [off, acknowledge, peak_reset, strain_gauge_low, strain_gauge_high, strain_gauge_full]}
      - {name: keypad_alarm_access, holding: 52, label: Alarms can be set at the keypad, mnemonic: AL ACC,
         choices: &allowed [no, yes]}
      - {name: keypad_strain_gauge_access, holding: 53, label: Strain gauge can be adjusted at the keypad, mnemonic: SG ACC,
         choices: *allowed}
      - {name: keypad_password, holding: 55, label: Password of the keypad, mnemonic: PASS, access: secret}

  - name: alarms
    defaults: {access: write}
    points:
      - {name: alarm1_type, holding: 56, report: true, label: Kind of alarm 1, mnemonic: AL 1 tP,
         choices: [off, low, high, dead_band, rate]}
      - {name: alarm1_latching, holding: 57, label: Alarm 1 latches, mnemonic: AL 1LAt, choices: *allowed}
      - {name: alarm1_setpoint, holding: 58, report: true, label: Set point of alarm 1, mnemonic: AL 1 SP,
         alias: 13, <<: *process}
      - {name: alarm1_dead_band, holding: 59, label: Dead band of alarm 1, mnemonic: AL 1 db, <<: *process}
      - {name: alarm1_hysteresis, holding: 60, label: Hysteresis of alarm 1, mnemonic: AL 1 HY, <<: *process}
      - {name: alarm2_type, holding: 61, report: true, label: Kind of alarm 2, mnemonic: AL 2 tP,
         choices: [off, low, high, dead_band, rate]}
      - {name: alarm2_latching, holding: 62, label: Alarm 2 latches, mnemonic: AL 2LAt, choices: *allowed}
      - {name: alarm2_setpoint, holding: 63, report: true, label: Set point of alarm 2, mnemonic: AL 2 SP,
         alias: 14, <<: *process}
      - {name: alarm2_dead_band, holding: 64, label: Dead band of alarm 2, mnemonic: AL 2 db, <<: *process}
      - {name: alarm2_hysteresis, holding: 65, label: Hysteresis of alarm 2, mnemonic: AL 2 HY, <<: *process}

  - name: retransmission
    defaults: {access: write}
    points:
      - {name: analog_output_range, holding: 66, label: Range of the analogue output, mnemonic: outPut,
         choices: [off, ma_0_20, ma_4_20]}
      - {name: analog_output_low, holding: 67, label: Value at the bottom of the output, mnemonic: An Lo,
         <<: *process}
      - {name: analog_output_high, holding: 68, label: Value at the top of the output, mnemonic: An Hi,
         <<: *process}

  - name: link
    defaults: {access: write, disruptive: true}
    points:
      - {name: link_protocol, holding: 69, label: Protocol and parity, mnemonic: CoProt,
         choices: [off, even, odd, none]}
      - {name: link_address, holding: 70, label: Address, mnemonic: Addr}
      - {name: link_baud, holding: 71, label: Baud rate, mnemonic: BAUd,
         choices: [baud_1200, baud_2400, baud_4800, baud_9600, baud_19200]}
      - {name: link_access, holding: 72, label: What the line may write, mnemonic: CoAcc,
         choices: [nothing, alarms, everything]}
      - {name: link_decimals, holding: 73, label: Decimals of values on the line, mnemonic: Codpt,
         disruptive: false, choices: *places}

  - name: identity
    defaults: {type: uint16}
    points:
      - {name: software_revision, holding: 54, label: Firmware revision, mnemonic: rEv no, decimals: 2}
      - {name: maker_code, holding: 121, label: "The maker's code, 0500h"}
      - {name: model_code, holding: 122, label: "The model's code, 9500h"}
      - {name: revision_code, holding: 123, label: "Major and minor revision, a byte each"}
      - {name: serial_number_high, holding: 124, label: Upper word of the serial number}
      - {name: serial_number_low, holding: 125, label: Lower word of the serial number}

  - name: calibration
    defaults: {access: command, acts_on: 1, disruptive: true}
    points:
      - {name: adjust_strain_gauge_low, coil: 14, label: Strain gauge low adjustment}
      - {name: adjust_strain_gauge_high, coil: 15, label: Strain gauge high adjustment}
      - {name: adjust_strain_gauge_full, coil: 16, label: Strain gauge full adjustment}
