# Super Systems AC20 carbon potential controller, from its Modbus/JBUS protocol manual (ENG 824E, revision 1).
# Addresses are in Modbus numbering. docs/profiles.md explains the keys, and what a copy may change.
format: 1
model: AC20
driver: ac20
max_words: 20
max_bits: 24
# A request with its silence and turnaround costs about as much as ten words.
max_gap: 10
no_value: {reason: not present in this configuration, skips_write: true}

shared:
  temperature: &temperature
    unit: &degrees {from: thermocouple_type, cases: {1: °C, 2: °C, 3: °C, 4: °F, 5: °F, 6: °F}}
  process: &process
    decimals: process_decimals
    unit: {from: controlled_variable, cases: {0: "%C", 1: *degrees, 2: mV}}
  # The protocol manual does not give the ramps' time base.
  ramp: &ramp {decimals: process_decimals}
  main_output: &main_output {decimals: main_output_decimals}
  secondary_output: &secondary_output {decimals: secondary_output_decimals}
  faults: &faults
    fault_range: [30002, 30051]
    faults:
      30002: the input is open
      30004: the input is under its range
      30005: the input is over its range
      30014: the cold junction is outside -25 to 75 °C
      30049: the input is out of range
      30050: the instrument's auto-zero has failed
      30051: the instrument's zero integrator has failed

exceptions:
  2: the instrument has no such address
  3: the value is outside the instrument's range
  9: too many words or bits in one request
  10: the instrument does not let this be changed now
  50: another burn-off, purge or probe test is running
  51: self-tuning is running
  52: less than 5 minutes have passed since power-on or the last procedure
  53: the probe is colder than 538 °C (1000 °F)
  54: the probe gives less than 1000 mV
  55: the probe's output drifts by more than 10 mV a minute
  101: configuration menu 1 is in error
  102: configuration menu 2 is in error
  103: configuration menu 3 is in error
  104: configuration menu 4 is in error
  105: configuration menu 5 is in error
  106: configuration menu 6 is in error
  151: control menu group 1 is in error
  152: control menu group 2 is in error
  153: control menu group 3 is in error
  154: control menu group 4 is in error
  155: control menu group 5 is in error
  156: control menu group 6 is in error
  157: control menu group 7 is in error
  158: control menu group 8 is in error
  159: control menu group 9 is in error
  160: the hidden control menu group is in error
  200: the calibration of the probe input (0 to 1.5 V) is in error
  201: the calibration of the probe input (1 to 1.3 V) is in error
  202: the calibration of the thermocouple input is in error
  203: the calibration of the cold junction is in error
  204: the calibration of the auxiliary current input is in error
  205: the calibration of the auxiliary 5 V input is in error
  206: the calibration of the auxiliary 10 V input is in error
  207: the calibration of the analogue output 6 is in error
  208: the calibration of the analogue output 7 is in error

overview:
  - point: {from: controlled_variable, cases: {1: dew_point, 2: probe_mv}, otherwise: carbon_potential}
  - {point: operative_setpoint, caption: Set point}
  - {point: probe_temperature, caption: Temperature}
  - {point: main_output, caption: Output}

notices:
  - {level: alarm, title: Alarm 1, detail: its lamp is flashing, when: {point: alarm1_state, equals: 2}}
  - {level: alarm, title: Alarm 1, when: alarm1_state}
  - {level: alarm, title: Alarm 2, detail: its lamp is flashing, when: {point: alarm2_state, equals: 2}}
  - {level: alarm, title: Alarm 2, when: alarm2_state}
  - {level: alarm, title: Alarm 3, detail: its lamp is flashing, when: {point: alarm3_state, equals: 2}}
  - {level: alarm, title: Alarm 3, when: alarm3_state}
  # The protocol manual says no more of these two.
  - {level: alarm, title: Error E.130, when: {point: mode, equals: 1},
     detail: &see_247e "it reports a fault and still controls; see its specification, ENG 247E"}
  - {level: alarm, title: Error E.140, when: {point: mode, equals: 2}, detail: *see_247e}
  - {level: warning, title: Burn-off, when: {point: mode, equals: 3}}
  - {level: warning, title: Purge, when: {point: mode, equals: 4}}
  - {level: warning, title: Probe test, when: {point: mode, equals: 5}}
  - {level: warning, title: Manual, detail: the output is set by hand, when: manual}
  - {level: warning, title: Remote, detail: the keypad is locked, when: remote}

defaults: {type: int16, poll: on_change}

groups:
  - name: measurements
    defaults: {poll: live}
    points:
      - {name: device_code, holding: 121, label: "Firmware revision times 100, plus 43"}
      - {name: probe_mv, holding: 122, label: Probe output, main: true, set_point: operative_setpoint, unit: mV, <<: *faults}
      - {name: carbon_potential, holding: 123, label: Carbon potential, main: true, set_point: operative_setpoint,
         decimals: 2, unit: "%C", <<: *faults, calculated_from: [probe_mv, probe_temperature]}
      - {name: dew_point, holding: 124, label: Dew point, main: true, set_point: operative_setpoint,
         <<: [*temperature, *faults], calculated_from: [probe_mv, probe_temperature]}
      - {name: probe_temperature, holding: 125, label: Probe temperature, main: true, <<: [*temperature, *faults]}
      - {name: carbon_monoxide, holding: 126, label: Measured carbon monoxide, unit: "%", <<: *faults}
      - {name: probe_resistance, holding: 127, label: Probe resistance at the last test, decimals: 2, unit: kΩ}
      - {name: probe_response_time, holding: 128, label: Probe response time at the last test, decimals: 1, unit: s}
      - {name: probe_test_temperature, holding: 129, label: Probe temperature at the last test, <<: *temperature}
      - {name: main_output, holding: 130, label: Main control output, main: true, decimals: 1, unit: "%",
         access: write, stored: false}
      - {name: secondary_output, holding: 131, label: Secondary control output, decimals: 1, unit: "%",
         access: write, stored: false}
      - {name: pid_output, holding: 132, label: Output of the PID algorithm, decimals: 1, unit: "%",
         access: write, stored: false}
      - {name: main_output_display, holding: 133, label: Main output as displayed, <<: *main_output}
      - {name: secondary_output_display, holding: 134, label: Secondary output as displayed, <<: *secondary_output}
      - {name: mode, holding: 135, label: What the instrument is doing, main: true,
         event: mode,
         choices: [control, error_130, error_140, burn_off, purge, probe_test, configuration, security]}
      - {name: setpoint_source, holding: 136, label: The set point in force,
         event: mode,
         choices: [serial_link, setpoint, setpoint2, setpoint3, setpoint4]}
      - {name: operative_setpoint, holding: 137, label: Set point being controlled to, main: true,
         <<: *process, access: write, stored: false,
         limits: &setpoint_range [setpoint_low_limit, setpoint_high_limit]}

  - name: status
    defaults: {poll: live}
    points:
      - {name: digital_input1, coil: 200, label: Logic level of contact 1}
      - {name: digital_input2, coil: 201, label: Logic level of contact 2}
      - {name: digital_input3, coil: 202, label: Logic level of contact 3}
      - {name: alarm1_relay, coil: 204, label: Relay of alarm 1 (may act in reverse)}
      - {name: alarm2_relay, coil: 205, label: Relay of alarm 2 (may act in reverse)}
      - {name: alarm3_relay, coil: 206, label: Relay of alarm 3 (may act in reverse)}
      - {name: changed, coil: 210, label: Keypad edit or start-up, access: flag}
      - {name: tuning, coil: 211, label: Self-tuning is running}
      - {name: adapting, coil: 212, label: Adaptive tuning is running}
      - {name: locked, coil: 213, label: Parameters are locked}
      - {name: remote, coil: 218, label: "Remote mode, which locks the keypad", access: write, stored: false}
      - {name: manual, coil: 219, label: Manual control, access: write, stored: false, event: mode}

  # Menu group 2. It reads as "tuning or adapting", and a 1 starts that, so it is a running state and no setting.
  - name: smart
    defaults: {poll: live, access: write, stored: false, event: keypad_edit}
    points:
      - {name: smart, coil: 221, label: Automatic tuning is enabled, mnemonic: Sñrt}

  - name: alarm_states
    defaults: {poll: 5s}
    points:
      - {name: alarm1_state, holding: 113, label: Lamp of alarm 1, alarm: true, choices: &lamp [off, on, flashing],
         meaning: {from: alarm1_type, cases: {
           0: {from: alarm1_behaviour, otherwise: "high, at {alarm1_threshold}",
               cases: {1: &low1 "low, at {alarm1_threshold}", 3: *low1, 5: *low1}},
           1: "band, at {alarm1_band_low} and {alarm1_band_high}",
           2: {from: alarm1_behaviour, otherwise: "high deviation, at {alarm1_threshold}",
               cases: {1: &under1 "low deviation, at {alarm1_threshold}", 3: *under1, 5: *under1}}}}}
      - {name: alarm2_state, holding: 114, label: Lamp of alarm 2, alarm: true, choices: *lamp,
         meaning: {from: alarm2_type, cases: {
           0: {from: alarm2_behaviour, otherwise: "high, at {alarm2_threshold}",
               cases: {1: &low2 "low, at {alarm2_threshold}", 3: *low2, 5: *low2}},
           1: "band, at {alarm2_band_low} and {alarm2_band_high}",
           2: {from: alarm2_behaviour, otherwise: "high deviation, at {alarm2_threshold}",
               cases: {1: &under2 "low deviation, at {alarm2_threshold}", 3: *under2, 5: *under2}}}}}
      - {name: alarm3_state, holding: 115, label: Lamp of alarm 3, alarm: true, choices: *lamp,
         meaning: {from: alarm3_type, cases: {
           0: {from: alarm3_behaviour, otherwise: "high, at {alarm3_threshold}",
               cases: {1: &low3 "low, at {alarm3_threshold}", 3: *low3, 5: *low3}},
           1: "band, at {alarm3_band_low} and {alarm3_band_high}",
           2: {from: alarm3_behaviour, otherwise: "high deviation, at {alarm3_threshold}",
               cases: {1: &under3 "low deviation, at {alarm3_threshold}", 3: *under3, 5: *under3}}}}}
      - {name: last_alarm_change, holding: 119, label: "Alarm number in bits 0-2, and bit 8 set if it came on", poll: on_change}

  - name: aux_inputs
    defaults: {poll: 5s}
    points:
      - {name: aux_input1, coil: 300, label: Auxiliary input 1 is closed, mnemonic: IN1}
      - {name: aux_input2, coil: 301, label: Auxiliary input 2 is closed, mnemonic: IN2}
      - {name: aux_input3, coil: 302, label: Auxiliary input 3 is closed, mnemonic: IN3}
      - {name: aux_input4, coil: 303, label: Auxiliary input 4 is closed, mnemonic: IN4}
      - {name: aux_input5, coil: 304, label: Auxiliary input 5 is closed, mnemonic: IN5}
      - {name: aux_input6, coil: 305, label: Auxiliary input 6 is closed, mnemonic: IN6}
      - {name: aux_input7, coil: 306, label: Auxiliary input 7 is closed, mnemonic: IN7}
      - {name: aux_input8, coil: 307, label: Auxiliary input 8 is closed, mnemonic: IN8}

  # Menu group 9.
  - name: aux_outputs
    defaults: {poll: 5s, access: write, stored: false, event: keypad_edit}
    points:
      - {name: aux_output10, coil: 310, label: Auxiliary output 10, mnemonic: OU.10}
      - {name: aux_output11, coil: 311, label: Auxiliary output 11, mnemonic: OU.11}
      - {name: aux_output12, coil: 312, label: Auxiliary output 12, mnemonic: OU.12}
      - {name: aux_output13, coil: 313, label: Auxiliary output 13, mnemonic: OU.13}
      - {name: aux_output14, coil: 314, label: Auxiliary output 14, mnemonic: OU.14}
      - {name: aux_output15, coil: 315, label: Auxiliary output 15, mnemonic: OU.15}
      - {name: aux_output16, coil: 316, label: Auxiliary output 16, mnemonic: OU.16}
      - {name: aux_output17, coil: 317, label: Auxiliary output 17, mnemonic: OU.17}
      - {name: aux_output18, coil: 318, label: Auxiliary output 18, mnemonic: OU.18}
      - {name: aux_output19, coil: 319, label: Auxiliary output 19, mnemonic: OU.19}

  - name: commands
    defaults: {access: command, acts_on: 1}
    points:
      - {name: start_probe_test, coil: 216, label: Start a probe test, confirmed_by: {point: mode, equals: 5}}
      - {name: start_burn_off, coil: 217, label: Start a burn-off, confirmed_by: {point: mode, equals: [3, 4]}}
      - {name: alarm_reset, coil: 222, label: Reset or acknowledge the alarms, mnemonic: ñ.Rst}

  - name: identity
    points:
      - {name: maker_code, holding: 120, label: "The maker's code, always 50"}
      - {name: process_decimals, holding: 300, label: Decimals of the controlled variable}
      - {name: main_output_decimals, holding: 301, label: Decimals of the displayed main output}
      - {name: secondary_output_decimals, holding: 302, label: Decimals of the displayed secondary output}

  # Menu group 1.
  - name: setpoints
    defaults: {access: write}
    points:
      - {name: setpoint, holding: 138, label: Main set point, mnemonic: SP,
         <<: *process, limits: *setpoint_range, in_force_when: {point: setpoint_source, equals: 1}}
      - {name: setpoint2, holding: 139, label: Set point 2, mnemonic: SP2,
         <<: *process, limits: *setpoint_range, in_force_when: {point: setpoint_source, equals: 2}}
      - {name: setpoint3, holding: 140, label: Set point 3, mnemonic: SP3,
         <<: *process, limits: *setpoint_range, in_force_when: {point: setpoint_source, equals: 3}}
      - {name: setpoint4, holding: 141, label: Set point 4, mnemonic: SP4,
         <<: *process, limits: *setpoint_range, in_force_when: {point: setpoint_source, equals: 4}}
      - {name: co_factor, holding: 142, report: true, label: Carbon monoxide factor, mnemonic: COF}
      - {name: h2_factor, holding: 143, report: true, label: Hydrogen factor, mnemonic: H2F}

  # Menu group 3.
  - name: alarm_thresholds
    defaults: {access: write, <<: *process}
    points:
      - {name: alarm1_threshold, holding: 177, label: Threshold of alarm 1, mnemonic: AL1}
      - {name: alarm2_threshold, holding: 178, label: Threshold of alarm 2, mnemonic: AL2}
      - {name: alarm3_threshold, holding: 179, label: Threshold of alarm 3, mnemonic: AL3}
      - {name: alarm1_band_low, holding: 181, label: Lower edge of band alarm 1, mnemonic: bA1.L}
      - {name: alarm1_band_high, holding: 182, label: Upper edge of band alarm 1, mnemonic: bA1.h}
      - {name: alarm2_band_low, holding: 183, label: Lower edge of band alarm 2, mnemonic: bA2.L}
      - {name: alarm2_band_high, holding: 184, label: Upper edge of band alarm 2, mnemonic: bA2.h}
      - {name: alarm3_band_low, holding: 185, label: Lower edge of band alarm 3, mnemonic: bA3.L}
      - {name: alarm3_band_high, holding: 186, label: Upper edge of band alarm 3, mnemonic: bA3.h}
      - {name: alarm1_hysteresis, holding: 191, label: Hysteresis of alarm 1, mnemonic: HSA1}
      - {name: alarm2_hysteresis, holding: 192, label: Hysteresis of alarm 2, mnemonic: HSA2}
      - {name: alarm3_hysteresis, holding: 193, label: Hysteresis of alarm 3, mnemonic: HSA3}

  # Menu group 4.
  - name: control
    defaults: {access: write}
    points:
      - {name: proportional_band, holding: 148, report: true, label: Proportional band, mnemonic: Pb, decimals: 1, unit: "%"}
      - {name: on_off_hysteresis, holding: 149, label: Hysteresis of on/off control, mnemonic: HYS,
         decimals: 1, unit: "%"}
      - {name: integral_time, holding: 150, report: true, label: Integral time, mnemonic: ti, unit: s, off: 0x7FFF}
      - {name: derivative_time, holding: 151, report: true, label: Derivative time, mnemonic: td, unit: s}
      - {name: integral_preload, holding: 152, label: Integral preload, mnemonic: IP, decimals: 1, unit: "%"}
      - {name: secondary_gain, holding: 153, label: Gain of the secondary output, mnemonic: r.Gn, decimals: 2}
      - {name: output_overlap, holding: 154, label: Overlap or dead band of the outputs, mnemonic: OLAP, unit: "%"}

  # Menu group 5.
  - name: auxiliary_control
    defaults: {access: write}
    points:
      - {name: anti_reset_windup, holding: 1000, label: Anti-reset windup, mnemonic: ArU, unit: "%"}
      - {name: main_output_low_limit, holding: 1003, label: Lowest main output, mnemonic: ñ.OLL,
         decimals: 1, unit: "%"}
      - {name: main_output_high_limit, holding: 1004, label: Highest main output, mnemonic: ñ.OLH,
         decimals: 1, unit: "%"}
      - {name: main_output_max_rise, holding: 1005, label: Fastest rise of the main output, mnemonic: ñ.rñP,
         decimals: 1, off: 0x7FFF}
      - {name: main_output_cycle_time, holding: 1006, label: Cycle time of the main output, mnemonic: ñC.CY, unit: s}
      - {name: secondary_output_low_limit, holding: 1007, label: Lowest secondary output, mnemonic: S.OLL,
         decimals: 1, unit: "%"}
      - {name: secondary_output_high_limit, holding: 1008, label: Highest secondary output, mnemonic: S.OLH,
         decimals: 1, unit: "%"}
      - {name: secondary_output_max_rise, holding: 1009, label: Fastest rise of the secondary output, mnemonic: S.rñP,
         decimals: 1, off: 0x7FFF}
      - {name: secondary_output_cycle_time, holding: 1010, label: Cycle time of the secondary output, mnemonic: SC.CY,
         unit: s}
      - {name: setpoint_low_limit, holding: 1011, label: Lowest set point, mnemonic: rL, <<: *process}
      - {name: setpoint_high_limit, holding: 1012, label: Highest set point, mnemonic: rH, <<: *process}
      - {name: setpoint_ramp_up, holding: 1013, label: Ramp to a higher set point, mnemonic: Grd1,
         <<: *ramp, off: 0x7FFF}
      - {name: setpoint_ramp_down, holding: 1014, label: Ramp to a lower set point, mnemonic: Grd2,
         <<: *ramp, off: 0x7FFF}
      - {name: external_auto_manual, holding: 1016, label: A contact selects auto or manual, mnemonic: E.Añ,
         choices: &switch [off, on]}

  # Menu group 6.
  - name: alarm_setup
    defaults: {access: write}
    points:
      - {name: alarm1_type, holding: 1100, label: What alarm 1 watches, mnemonic: A1.tP,
         choices: &alarm_type [process, band, deviation]}
      - {name: alarm1_behaviour, holding: 1101, label: Direction and reset of alarm 1, mnemonic: A1.Cn,
         choices: &alarm_behaviour [high, low, high_acknowledge, low_acknowledge, high_latched, low_latched]}
      - {name: alarm1_action, holding: 1102, label: Relay action of alarm 1, mnemonic: A1.Ac,
         choices: &alarm_action [reverse, direct]}
      - {name: alarm1_standby, holding: 1103, label: Standby of alarm 1, mnemonic: A1.St, choices: *switch}
      - {name: alarm2_type, holding: 1104, label: What alarm 2 watches, mnemonic: A2.tP, choices: *alarm_type}
      - {name: alarm2_behaviour, holding: 1105, label: Direction and reset of alarm 2, mnemonic: A2.Cn,
         choices: *alarm_behaviour}
      - {name: alarm2_action, holding: 1106, label: Relay action of alarm 2, mnemonic: A2.Ac, choices: *alarm_action}
      - {name: alarm2_standby, holding: 1107, label: Standby of alarm 2, mnemonic: A2.St, choices: *switch}
      - {name: alarm3_type, holding: 1108, label: What alarm 3 watches, mnemonic: A3.tP, choices: *alarm_type}
      - {name: alarm3_behaviour, holding: 1109, label: Direction and reset of alarm 3, mnemonic: A3.Cn,
         choices: *alarm_behaviour}
      - {name: alarm3_action, holding: 1110, label: Relay action of alarm 3, mnemonic: A3.Ac, choices: *alarm_action}
      - {name: alarm3_standby, holding: 1111, label: Standby of alarm 3, mnemonic: A3.St, choices: *switch}

  # Menu group 7.
  - name: link
    defaults: {access: write, disruptive: true}
    points:
      - {name: link_protocol, holding: 526, label: Protocol, mnemonic: S.L.Pr, choices: [none, modbus, jbus]}
      - {name: link_address, holding: 527, label: Address, mnemonic: S.L.Ad}
      - {name: link_baud, holding: 528, label: Baud rate, mnemonic: S.L.bd,
         choices: [baud_600, baud_1200, baud_2400, baud_4800, baud_9600, baud_19200]}
      - {name: link_parity, holding: 529, label: Parity, mnemonic: S.L.bF, choices: [even, odd, none]}

  # Menu group 8.
  - name: timers
    defaults: {access: write}
    points:
      - {name: burn_off_time, holding: 1300, label: Length of a burn-off, mnemonic: t.bOF, unit: s}
      - {name: purge_time, holding: 1301, label: Length of a purge, mnemonic: t.PrG, unit: s}
      - {name: burn_off_interval, holding: 1302, report: true, label: Time between burn-offs, mnemonic: bF.tr,
         unit: min, off: 0x7FFF}
      - {name: probe_test_interval, holding: 1303, label: Time between probe tests, mnemonic: Pb.tr,
         unit: min, off: 0x7FFF}

  - name: countdowns
    defaults: {poll: 30s, unit: min, off: 0x7FFF}
    points:
      - {name: next_burn_off, holding: 1304, label: Time to the next burn-off, mnemonic: bF.ñn}
      - {name: next_probe_test, holding: 1305, label: Time to the next probe test, mnemonic: Pb.ñn}

  # The hidden menu group.
  - name: smart_limits
    defaults: {access: write}
    points:
      - {name: smart_band_min, holding: 1200, label: Narrowest band that tuning may choose, mnemonic: Pb.Lo,
         decimals: 1, unit: "%"}
      - {name: smart_band_max, holding: 1201, label: Widest band that tuning may choose, mnemonic: Pb.Hi,
         decimals: 1, unit: "%"}
      - {name: smart_integral_min, holding: 1202, label: Shortest integral time from tuning, mnemonic: ti.Lo, unit: s}
      - {name: smart_integral_max, holding: 1203, label: Longest integral time from tuning, mnemonic: ti.Hi, unit: s}
      - {name: smart_secondary_gain, holding: 1204, label: Tuning sets the secondary gain, mnemonic: rG.CL,
         choices: *switch}

  - name: locks
    points:
      - {name: configuration_lock, holding: 347, label: Way into configuration mode,
         access: key, disruptive: true, choices: &mode_lock [unlocked, always_locked, locked]}
      - {name: security_lock, holding: 348, label: Way into security mode,
         access: key, disruptive: true, choices: *mode_lock}
      - {name: control_lock, holding: 349, label: Lock of the control menus,
         access: key, choices: &lock [always_unlocked, always_locked, locked, unlocked]}
      - {name: hidden_group_lock, holding: 350, label: Lock of the hidden group, choices: *lock}
      - {name: group1_lock, holding: 351, label: Lock of group 1, choices: *lock}
      - {name: group2_lock, holding: 352, label: Lock of group 2, choices: *lock}
      - {name: group3_lock, holding: 353, label: Lock of group 3, choices: *lock}
      - {name: group4_lock, holding: 354, label: Lock of group 4, choices: *lock}
      - {name: group5_lock, holding: 355, label: Lock of group 5, choices: *lock}
      - {name: group6_lock, holding: 356, label: Lock of group 6, choices: *lock}
      - {name: group7_lock, holding: 357, label: Lock of group 7, choices: *lock}
      - {name: group8_lock, holding: 358, label: Lock of group 8, choices: *lock}
      - {name: group9_lock, holding: 359, label: Lock of group 9, choices: *lock}

  - name: change_flags
    defaults: {access: flag, poll: 30s}
    points:
      - {name: probe_test_finished, coil: 249, label: A probe test has finished}
      - {name: hidden_group_changed, coil: 250, label: Keypad edit in the hidden group}
      - {name: group1_changed, coil: 251, label: Keypad edit in group 1}
      - {name: group2_changed, coil: 252, label: Keypad edit in group 2}
      - {name: group3_changed, coil: 253, label: Keypad edit in group 3}
      - {name: group4_changed, coil: 254, label: Keypad edit in group 4}
      - {name: group5_changed, coil: 255, label: Keypad edit in group 5}
      - {name: group6_changed, coil: 256, label: Keypad edit in group 6}
      - {name: group7_changed, coil: 257, label: Keypad edit in group 7}
      - {name: group8_changed, coil: 258, label: Keypad edit in group 8}
      - {name: group9_changed, coil: 259, label: Keypad edit in group 9}

  - name: resets
    defaults: {access: command, acts_on: 1, disruptive: true}
    points:
      - {name: load_control_defaults, coil: 223, label: Factory values for all groups but 7}
      - {name: load_hidden_group_defaults, coil: 224, label: Factory values for the hidden group}
      - {name: load_group1_defaults, coil: 225, label: Factory values for group 1}
      - {name: load_group3_defaults, coil: 227, label: Factory values for group 3}
      - {name: load_group4_defaults, coil: 228, label: Factory values for group 4}
      - {name: load_group5_defaults, coil: 229, label: Factory values for group 5}
      - {name: load_group6_defaults, coil: 230, label: Factory values for group 6}
      - {name: load_group7_defaults, coil: 231, label: Factory values for group 7}
      - {name: load_group8_defaults, coil: 232, label: Factory values for group 8}
      - {name: drop_aux_outputs, coil: 233, label: Switch off all ten auxiliary outputs}

  # Configuration menu 1. The configuration menus can be written only with control stopped.
  - name: input_configuration
    defaults: {access: write, disruptive: true}
    points:
      - {name: line_frequency, holding: 2000, label: Mains frequency, mnemonic: Ln.Fr, choices: [hz_50, hz_60]}
      - {name: controlled_variable, holding: 2001, report: true, label: What the set points measure, mnemonic: PV.SL,
         choices: [carbon_potential, dew_point, probe_mv]}
      - {name: probe_filter, holding: 2002, label: Filter on the probe input, mnemonic: Pb.FL, unit: s}
      - {name: thermocouple_type, holding: 2003, report: true, label: Thermocouple and temperature unit, mnemonic: tP.In,
         choices: {1: k_celsius, 2: s_celsius, 3: r_celsius, 4: k_fahrenheit, 5: s_fahrenheit, 6: r_fahrenheit}}
      - {name: temperature_offset, holding: 2004, report: true, label: Offset of the temperature, mnemonic: OFSt,
         <<: *temperature}
      - {name: temperature_filter, holding: 2005, label: Filter on the temperature, mnemonic: tP.FL, unit: s}
      - {name: co_input, holding: 2006, label: Use of the auxiliary analogue input, mnemonic: CO.In,
         choices: [unused, carbon_monoxide]}
      - {name: co_input_range, holding: 2007, label: Range of the auxiliary analogue input, mnemonic: CO.tP,
         choices: [ma_0_20, ma_4_20, v_0_5, v_1_5, v_0_10, v_2_10]}

  # Configuration menu 2.
  - name: output_configuration
    defaults: {access: write, disruptive: true}
    points:
      - {name: output1_function, holding: 2100, label: Use of output 1, mnemonic: O1.Fn,
         choices: [unused, main_control, secondary_control, alarm1]}
      - {name: output2_function, holding: 2101, label: Use of output 2, mnemonic: O2.Fn,
         choices: [unused, main_control, secondary_control, alarm2]}
      - {name: output3_function, holding: 2102, label: Use of output 3, mnemonic: O3.Fn,
         choices: [unused, main_control, secondary_control, alarm3]}
      - {name: output6_function, holding: 2106, label: Use of output 6, mnemonic: O6.Fn,
         choices: &analogue [unused, main_control, secondary_control, process_value, operative_setpoint]}
      - {name: output6_range, holding: 2107, label: Range of output 6, mnemonic: O6.rn, choices: [ma_0_20, ma_4_20]}
      - {name: output6_scale_low, holding: 2108, label: Value at the bottom of output 6, mnemonic: O6.Lr,
         <<: *process}
      - {name: output6_scale_high, holding: 2109, label: Value at the top of output 6, mnemonic: O6.Hr,
         <<: *process}
      - {name: output6_filter, holding: 2110, label: Filter on output 6, mnemonic: O6.FL, unit: s}
      - {name: output7_function, holding: 2111, label: Use of output 7, mnemonic: O7.Fn, choices: *analogue}
      - {name: output7_range, holding: 2112, label: Range of output 7, mnemonic: O7.rn, choices: [ma_0_20, ma_4_20]}
      - {name: output7_scale_low, holding: 2113, label: Value at the bottom of output 7, mnemonic: O7.Lr,
         <<: *process}
      - {name: output7_scale_high, holding: 2114, label: Value at the top of output 7, mnemonic: O7.Hr,
         <<: *process}
      - {name: output7_filter, holding: 2115, label: Filter on output 7, mnemonic: O7.FL, unit: s}

  # Configuration menu 3.
  - name: control_output_configuration
    defaults: {access: write, disruptive: true}
    points:
      - {name: main_output_conditioning, holding: 2205, label: Sense of the main output, mnemonic: ñC.Cn,
         choices: [direct, complemented]}
      - {name: main_output_scaled, holding: 2206, label: Show the main output scaled, mnemonic: ñ.SCL,
         choices: *switch}
      - {name: main_output_decimal_point, holding: 2207, label: Decimals of that scale, mnemonic: ñC.dP,
         choices: [none, one, two]}
      - {name: main_output_scale_low, holding: 2208, label: Bottom of that scale, mnemonic: ñC.E.L,
         <<: *main_output}
      - {name: main_output_scale_high, holding: 2209, label: Top of that scale, mnemonic: ñC.E.H, <<: *main_output}
      - {name: main_output_limit_stage, holding: 2210, label: Whether limits and display come before or after conditioning, mnemonic: ñC.A.C,
         choices: [before, after]}
      - {name: secondary_output_conditioning, holding: 2211, label: Sense of the secondary output, mnemonic: SC.Cn,
         choices: [direct, complemented]}
      - {name: secondary_output_scaled, holding: 2212, label: Show the secondary output scaled, mnemonic: S.SCL,
         choices: *switch}
      - {name: secondary_output_decimal_point, holding: 2213, label: Decimals of that scale, mnemonic: SC.dP,
         choices: [none, one, two]}
      - {name: secondary_output_scale_low, holding: 2214, label: Bottom of that scale, mnemonic: SC.E.L,
         <<: *secondary_output}
      - {name: secondary_output_scale_high, holding: 2215, label: Top of that scale, mnemonic: SC.E.H,
         <<: *secondary_output}
      - {name: secondary_output_limit_stage, holding: 2216, label: Whether limits and display come before or after conditioning, mnemonic: SC.A.C,
         choices: [before, after]}

  # Configuration menu 4.
  - name: control_configuration
    defaults: {access: write, disruptive: true}
    points:
      - {name: smart_available, holding: 2300, label: Automatic tuning can be enabled, mnemonic: Sñ.Fn,
         choices: *switch}
      - {name: control_action, holding: 2301, label: Control algorithm, mnemonic: Cn.tP, choices: [pid, pi]}
      - {name: manual_available, holding: 2302, label: Manual control can be selected, mnemonic: ñAn.F,
         choices: *switch}
      - {name: manual_entry_output, holding: 2303, label: Output on going to manual (off is bumpless), mnemonic: Añ.UL,
         decimals: 1, unit: "%", off: 0x7FFF}
      - {name: auto_entry_transfer, holding: 2304, label: Transfer on going to auto, mnemonic: ñ.A.t.t,
         choices: [balance, balanceless]}
      - {name: startup_mode, holding: 2305, label: Mode after power-on, mnemonic: St.Fn,
         choices: [auto, manual_zero_output, as_left_zero_output, as_left_last_output]}

  # Configuration menu 5.
  - name: contact_configuration
    defaults: {access: write, disruptive: true}
    points:
      - {name: digital_input1_function, holding: 2400, label: Use of contact 1, mnemonic: d1.Fn,
         choices: &contact [unused, setpoint_1_2, setpoint_3_4, auto_manual, output_limiter, alarm_reset]}
      - {name: digital_input1_sense, holding: 2401, label: When contact 1 reads 1, mnemonic: d1.St,
         choices: &sense [open, closed]}
      - {name: digital_input2_function, holding: 2402, label: Use of contact 2, mnemonic: d2.Fn, choices: *contact}
      - {name: digital_input2_sense, holding: 2403, label: When contact 2 reads 1, mnemonic: d2.St, choices: *sense}
      - {name: digital_input3_sense, holding: 2405, label: When contact 3 reads 1, mnemonic: d3.St, choices: *sense}

  # Configuration menu 6.
  - name: display_configuration
    defaults: {access: write, disruptive: true}
    points:
      - {name: green_bar, holding: 2500, label: What the green bar shows, mnemonic: G.brG,
         choices: [process_value, deviation]}
      - {name: orange_bar, holding: 2501, label: What the orange bar shows, mnemonic: O.brG,
         choices: [operative_setpoint, output]}
      - {name: bar_scale_low, holding: 2502, label: Bottom of the bars, mnemonic: brG.L, <<: *process}
      - {name: bar_scale_high, holding: 2503, label: Top of the bars, mnemonic: brG.H, <<: *process}
      - {name: deviation_bar_step, holding: 2504, label: Digits to a segment of the deviation bar, mnemonic: brG.d,
         choices: [digits_1, digits_2, digits_5, digits_10, digits_20, digits_50]}
      - {name: setpoint_display, holding: 2506, label: Which set point is shown, mnemonic: SP.dS,
         choices: [final, operative]}
      - {name: temperature_threshold, holding: 2507, label: The temperature threshold is active, mnemonic: t.t.Ac,
         choices: *switch}
      - {name: keypad_timeout, holding: 2509, label: Time-out of the menus, mnemonic: t.out, choices: [s_10, s_30]}

  - name: configuration_commands
    defaults: {access: command, acts_on: 1, disruptive: true}
    points:
      - {name: close_menu1, holding: 3000, label: Check and close configuration menu 1}
      - {name: close_menu2, holding: 3001, label: Check and close configuration menu 2}
      - {name: close_menu3, holding: 3002, label: Check and close configuration menu 3}
      - {name: close_menu4, holding: 3003, label: Check and close configuration menu 4}
      - {name: close_menu5, holding: 3004, label: Check and close configuration menu 5}
      - {name: close_menu6, holding: 3005, label: Check and close configuration menu 6}
      - {name: load_configuration_defaults, holding: 3050, label: Factory configuration,
         choices: {1: european, 2: american}}
      - {name: resume_control, holding: 3051, label: Restart in control mode}

  - name: security
    defaults: {access: write, stored: true, disruptive: true, choices: *switch}
    points:
      - {name: configuration_key_state, holding: 4000, label: Key of the configuration and security modes,
         access: key, choices: &key_state [unprotected, always_protected, protected_by_key]}
      - {name: control_key_state, holding: 4001, label: Key of the control menus, access: key, choices: *key_state}
      - {name: hidden_group_protected, holding: 4002, label: The key protects the hidden group}
      - {name: group1_protected, holding: 4003, label: The key protects group 1}
      - {name: group2_protected, holding: 4004, label: The key protects group 2}
      - {name: group3_protected, holding: 4005, label: The key protects group 3}
      - {name: group4_protected, holding: 4006, label: The key protects group 4}
      - {name: group5_protected, holding: 4007, label: The key protects group 5}
      - {name: group6_protected, holding: 4008, label: The key protects group 6}
      - {name: group7_protected, holding: 4009, label: The key protects group 7}
      - {name: group8_protected, holding: 4010, label: The key protects group 8}
      - {name: group9_protected, holding: 4011, label: The key protects group 9}
