# Super Systems AC20 carbon potential controller, from its Modbus/JBUS protocol manual (ENG 824E, revision 1).
# Addresses are in Modbus numbering. The keys are the members of Point, in gateway/model/profile.hpp.
model: AC20
family: ac20
max_words: 20
max_bits: 24
no_value: {reason: not present in this configuration, skips_write: true}

scales:
  temperature:
    unit: &degrees {from: thermocouple_type, cases: {1: °C, 2: °C, 3: °C, 4: °F, 5: °F, 6: °F}}
  process:
    decimals: {from: process_decimals}
    unit: {from: controlled_variable, cases: {0: "%C", 1: *degrees, 2: mV}}
  # The protocol manual does not give the ramps' time base.
  ramp: {decimals: {from: process_decimals}}
  main_output: {decimals: {from: main_output_decimals}}
  secondary_output: {decimals: {from: secondary_output_decimals}}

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

tables:
  - group: measurements
    defaults: {pace: live}
    points:
      - {name: device_code, word: 121, label: "Firmware revision times 100, plus 43"}
      - name: probe_mv
        word: 122
        label: Probe output
        unit: mV
        faults: &faults
          30002: the input is open
          30004: the input is under its range
          30005: the input is over its range
          30014: the cold junction is outside -25 to 75 °C
          30049: the input is out of range
          30050: the instrument's auto-zero has failed
          30051: the instrument's zero integrator has failed
      - {name: carbon_potential, word: 123, label: Carbon potential,
         decimals: 2, unit: "%C", faults: *faults, inputs: [probe_mv, probe_temperature]}
      - {name: dew_point, word: 124, label: Dew point,
         scale: temperature, faults: *faults, inputs: [probe_mv, probe_temperature]}
      - {name: probe_temperature, word: 125, label: Probe temperature, scale: temperature, faults: *faults}
      - {name: carbon_monoxide, word: 126, label: Measured carbon monoxide, unit: "%", faults: *faults}
      - {name: probe_resistance, word: 127, label: Probe resistance at the last test, decimals: 2, unit: kΩ}
      - {name: probe_response_time, word: 128, label: Probe response time at the last test, decimals: 1, unit: s}
      - {name: probe_test_temperature, word: 129, label: Probe temperature at the last test, scale: temperature}
      - {name: main_output, word: 130, label: Main control output, decimals: 1, unit: "%", access: write}
      - {name: secondary_output, word: 131, label: Secondary control output, decimals: 1, unit: "%", access: write}
      - {name: pid_output, word: 132, label: Output of the PID algorithm, decimals: 1, unit: "%", access: write}
      - {name: main_output_display, word: 133, label: Main output as displayed, scale: main_output}
      - {name: secondary_output_display, word: 134, label: Secondary output as displayed, scale: secondary_output}
      - {name: mode, word: 135, label: What the instrument is doing,
         change: mode,
         choices: [control, error_130, error_140, burn_off, purge, probe_test, configuration, security]}
      - {name: setpoint_source, word: 136, label: The set point in force,
         change: mode,
         choices: [serial_link, setpoint, setpoint2, setpoint3, setpoint4]}
      - {name: operative_setpoint, word: 137, label: Set point being controlled to,
         scale: process, access: write, transient: true, bounds: &setpoint_range [setpoint_low_limit, setpoint_high_limit]}

  - group: status
    defaults: {pace: live}
    points:
      - {name: digital_input1, bit: 200, label: Logic level of contact 1}
      - {name: digital_input2, bit: 201, label: Logic level of contact 2}
      - {name: digital_input3, bit: 202, label: Logic level of contact 3}
      - {name: alarm1_relay, bit: 204, label: Relay of alarm 1 (may act in reverse)}
      - {name: alarm2_relay, bit: 205, label: Relay of alarm 2 (may act in reverse)}
      - {name: alarm3_relay, bit: 206, label: Relay of alarm 3 (may act in reverse)}
      - {name: changed, bit: 210, label: Keypad edit or start-up, access: flag}
      - {name: tuning, bit: 211, label: Self-tuning is running}
      - {name: adapting, bit: 212, label: Adaptive tuning is running}
      - {name: locked, bit: 213, label: Parameters are locked}
      - {name: remote, bit: 218, label: "Remote mode, which locks the keypad", access: write}
      - {name: manual, bit: 219, label: Manual control, access: write, change: mode}

  # Menu group 2. It reads as "tuning or adapting", and a 1 starts that, so it is a running state and no setting.
  - group: smart
    defaults: {pace: live, access: write, change: keypad_edit}
    points:
      - {name: smart, bit: 221, label: Automatic tuning is enabled, mnemonic: Sñrt}

  - group: alarm_states
    defaults: {pace: changing}
    points:
      - {name: alarm1_state, word: 113, label: Lamp of alarm 1, change: alarm, choices: &lamp [off, on, flashing]}
      - {name: alarm2_state, word: 114, label: Lamp of alarm 2, change: alarm, choices: *lamp}
      - {name: alarm3_state, word: 115, label: Lamp of alarm 3, change: alarm, choices: *lamp}
      - {name: last_alarm_change, word: 119, label: "Alarm number in bits 0-2, and bit 8 set if it came on", pace: setting}

  - group: aux_inputs
    defaults: {pace: changing}
    points:
      - {name: aux_input1, bit: 300, label: Auxiliary input 1 is closed, mnemonic: IN1}
      - {name: aux_input2, bit: 301, label: Auxiliary input 2 is closed, mnemonic: IN2}
      - {name: aux_input3, bit: 302, label: Auxiliary input 3 is closed, mnemonic: IN3}
      - {name: aux_input4, bit: 303, label: Auxiliary input 4 is closed, mnemonic: IN4}
      - {name: aux_input5, bit: 304, label: Auxiliary input 5 is closed, mnemonic: IN5}
      - {name: aux_input6, bit: 305, label: Auxiliary input 6 is closed, mnemonic: IN6}
      - {name: aux_input7, bit: 306, label: Auxiliary input 7 is closed, mnemonic: IN7}
      - {name: aux_input8, bit: 307, label: Auxiliary input 8 is closed, mnemonic: IN8}

  # Menu group 9.
  - group: aux_outputs
    defaults: {pace: changing, access: write, change: keypad_edit}
    points:
      - {name: aux_output10, bit: 310, label: Auxiliary output 10, mnemonic: OU.10}
      - {name: aux_output11, bit: 311, label: Auxiliary output 11, mnemonic: OU.11}
      - {name: aux_output12, bit: 312, label: Auxiliary output 12, mnemonic: OU.12}
      - {name: aux_output13, bit: 313, label: Auxiliary output 13, mnemonic: OU.13}
      - {name: aux_output14, bit: 314, label: Auxiliary output 14, mnemonic: OU.14}
      - {name: aux_output15, bit: 315, label: Auxiliary output 15, mnemonic: OU.15}
      - {name: aux_output16, bit: 316, label: Auxiliary output 16, mnemonic: OU.16}
      - {name: aux_output17, bit: 317, label: Auxiliary output 17, mnemonic: OU.17}
      - {name: aux_output18, bit: 318, label: Auxiliary output 18, mnemonic: OU.18}
      - {name: aux_output19, bit: 319, label: Auxiliary output 19, mnemonic: OU.19}

  - group: commands
    defaults: {access: command}
    points:
      - {name: start_probe_test, bit: 216, label: Start a probe test, witness: {mode: [5]}}
      - {name: start_burn_off, bit: 217, label: Start a burn-off, witness: {mode: [3, 4]}}
      - {name: alarm_reset, bit: 222, label: Reset or acknowledge the alarms, mnemonic: ñ.Rst}

  - group: identity
    points:
      - {name: maker_code, word: 120, label: "The maker's code, always 50"}
      - {name: process_decimals, word: 300, label: Decimals of the controlled variable}
      - {name: main_output_decimals, word: 301, label: Decimals of the displayed main output}
      - {name: secondary_output_decimals, word: 302, label: Decimals of the displayed secondary output}

  # Menu group 1.
  - group: setpoints
    defaults: {access: write, stored: true, change: keypad_edit}
    points:
      - {name: setpoint, word: 138, label: Main set point, mnemonic: SP,
         scale: process, bounds: *setpoint_range, in_force: {setpoint_source: [1]}}
      - {name: setpoint2, word: 139, label: Set point 2, mnemonic: SP2,
         scale: process, bounds: *setpoint_range, in_force: {setpoint_source: [2]}}
      - {name: setpoint3, word: 140, label: Set point 3, mnemonic: SP3,
         scale: process, bounds: *setpoint_range, in_force: {setpoint_source: [3]}}
      - {name: setpoint4, word: 141, label: Set point 4, mnemonic: SP4,
         scale: process, bounds: *setpoint_range, in_force: {setpoint_source: [4]}}
      - {name: co_factor, word: 142, label: Carbon monoxide factor, mnemonic: COF}
      - {name: h2_factor, word: 143, label: Hydrogen factor, mnemonic: H2F}

  # Menu group 3.
  - group: alarm_thresholds
    defaults: {access: write, stored: true, change: keypad_edit, scale: process}
    points:
      - {name: alarm1_threshold, word: 177, label: Threshold of alarm 1, mnemonic: AL1}
      - {name: alarm2_threshold, word: 178, label: Threshold of alarm 2, mnemonic: AL2}
      - {name: alarm3_threshold, word: 179, label: Threshold of alarm 3, mnemonic: AL3}
      - {name: alarm1_band_low, word: 181, label: Lower edge of band alarm 1, mnemonic: bA1.L}
      - {name: alarm1_band_high, word: 182, label: Upper edge of band alarm 1, mnemonic: bA1.h}
      - {name: alarm2_band_low, word: 183, label: Lower edge of band alarm 2, mnemonic: bA2.L}
      - {name: alarm2_band_high, word: 184, label: Upper edge of band alarm 2, mnemonic: bA2.h}
      - {name: alarm3_band_low, word: 185, label: Lower edge of band alarm 3, mnemonic: bA3.L}
      - {name: alarm3_band_high, word: 186, label: Upper edge of band alarm 3, mnemonic: bA3.h}
      - {name: alarm1_hysteresis, word: 191, label: Hysteresis of alarm 1, mnemonic: HSA1}
      - {name: alarm2_hysteresis, word: 192, label: Hysteresis of alarm 2, mnemonic: HSA2}
      - {name: alarm3_hysteresis, word: 193, label: Hysteresis of alarm 3, mnemonic: HSA3}

  # Menu group 4.
  - group: control
    defaults: {access: write, stored: true, change: keypad_edit}
    points:
      - {name: proportional_band, word: 148, label: Proportional band, mnemonic: Pb, decimals: 1, unit: "%"}
      - {name: on_off_hysteresis, word: 149, label: Hysteresis of on/off control, mnemonic: HYS,
         decimals: 1, unit: "%"}
      - {name: integral_time, word: 150, label: Integral time, mnemonic: ti, unit: s, off: 0x7FFF}
      - {name: derivative_time, word: 151, label: Derivative time, mnemonic: td, unit: s}
      - {name: integral_preload, word: 152, label: Integral preload, mnemonic: IP, decimals: 1, unit: "%"}
      - {name: secondary_gain, word: 153, label: Gain of the secondary output, mnemonic: r.Gn, decimals: 2}
      - {name: output_overlap, word: 154, label: Overlap or dead band of the outputs, mnemonic: OLAP, unit: "%"}

  # Menu group 5.
  - group: auxiliary_control
    defaults: {access: write, stored: true, change: keypad_edit}
    points:
      - {name: anti_reset_windup, word: 1000, label: Anti-reset windup, mnemonic: ArU, unit: "%"}
      - {name: main_output_low_limit, word: 1003, label: Lowest main output, mnemonic: ñ.OLL,
         decimals: 1, unit: "%"}
      - {name: main_output_high_limit, word: 1004, label: Highest main output, mnemonic: ñ.OLH,
         decimals: 1, unit: "%"}
      - {name: main_output_max_rise, word: 1005, label: Fastest rise of the main output, mnemonic: ñ.rñP,
         decimals: 1, off: 0x7FFF}
      - {name: main_output_cycle_time, word: 1006, label: Cycle time of the main output, mnemonic: ñC.CY, unit: s}
      - {name: secondary_output_low_limit, word: 1007, label: Lowest secondary output, mnemonic: S.OLL,
         decimals: 1, unit: "%"}
      - {name: secondary_output_high_limit, word: 1008, label: Highest secondary output, mnemonic: S.OLH,
         decimals: 1, unit: "%"}
      - {name: secondary_output_max_rise, word: 1009, label: Fastest rise of the secondary output, mnemonic: S.rñP,
         decimals: 1, off: 0x7FFF}
      - {name: secondary_output_cycle_time, word: 1010, label: Cycle time of the secondary output, mnemonic: SC.CY,
         unit: s}
      - {name: setpoint_low_limit, word: 1011, label: Lowest set point, mnemonic: rL, scale: process}
      - {name: setpoint_high_limit, word: 1012, label: Highest set point, mnemonic: rH, scale: process}
      - {name: setpoint_ramp_up, word: 1013, label: Ramp to a higher set point, mnemonic: Grd1,
         scale: ramp, off: 0x7FFF}
      - {name: setpoint_ramp_down, word: 1014, label: Ramp to a lower set point, mnemonic: Grd2,
         scale: ramp, off: 0x7FFF}
      - {name: external_auto_manual, word: 1016, label: A contact selects auto or manual, mnemonic: E.Añ,
         choices: &switch [off, on]}

  # Menu group 6.
  - group: alarm_setup
    defaults: {access: write, stored: true, change: keypad_edit}
    points:
      - {name: alarm1_type, word: 1100, label: What alarm 1 watches, mnemonic: A1.tP,
         choices: &alarm_type [process, band, deviation]}
      - {name: alarm1_behaviour, word: 1101, label: Direction and reset of alarm 1, mnemonic: A1.Cn,
         choices: &alarm_behaviour [high, low, high_acknowledge, low_acknowledge, high_latched, low_latched]}
      - {name: alarm1_action, word: 1102, label: Relay action of alarm 1, mnemonic: A1.Ac,
         choices: &alarm_action [reverse, direct]}
      - {name: alarm1_standby, word: 1103, label: Standby of alarm 1, mnemonic: A1.St, choices: *switch}
      - {name: alarm2_type, word: 1104, label: What alarm 2 watches, mnemonic: A2.tP, choices: *alarm_type}
      - {name: alarm2_behaviour, word: 1105, label: Direction and reset of alarm 2, mnemonic: A2.Cn,
         choices: *alarm_behaviour}
      - {name: alarm2_action, word: 1106, label: Relay action of alarm 2, mnemonic: A2.Ac, choices: *alarm_action}
      - {name: alarm2_standby, word: 1107, label: Standby of alarm 2, mnemonic: A2.St, choices: *switch}
      - {name: alarm3_type, word: 1108, label: What alarm 3 watches, mnemonic: A3.tP, choices: *alarm_type}
      - {name: alarm3_behaviour, word: 1109, label: Direction and reset of alarm 3, mnemonic: A3.Cn,
         choices: *alarm_behaviour}
      - {name: alarm3_action, word: 1110, label: Relay action of alarm 3, mnemonic: A3.Ac, choices: *alarm_action}
      - {name: alarm3_standby, word: 1111, label: Standby of alarm 3, mnemonic: A3.St, choices: *switch}

  # Menu group 7.
  - group: link
    defaults: {access: write, stored: true, change: keypad_edit, disruptive: true}
    points:
      - {name: link_protocol, word: 526, label: Protocol, mnemonic: S.L.Pr, choices: [none, modbus, jbus]}
      - {name: link_address, word: 527, label: Address, mnemonic: S.L.Ad}
      - {name: link_baud, word: 528, label: Baud rate, mnemonic: S.L.bd,
         choices: [baud_600, baud_1200, baud_2400, baud_4800, baud_9600, baud_19200]}
      - {name: link_parity, word: 529, label: Parity, mnemonic: S.L.bF, choices: [even, odd, none]}

  # Menu group 8.
  - group: timers
    defaults: {access: write, stored: true, change: keypad_edit}
    points:
      - {name: burn_off_time, word: 1300, label: Length of a burn-off, mnemonic: t.bOF, unit: s}
      - {name: purge_time, word: 1301, label: Length of a purge, mnemonic: t.PrG, unit: s}
      - {name: burn_off_interval, word: 1302, label: Time between burn-offs, mnemonic: bF.tr,
         unit: min, off: 0x7FFF}
      - {name: probe_test_interval, word: 1303, label: Time between probe tests, mnemonic: Pb.tr,
         unit: min, off: 0x7FFF}

  - group: countdowns
    defaults: {pace: slow, unit: min, off: 0x7FFF}
    points:
      - {name: next_burn_off, word: 1304, label: Time to the next burn-off, mnemonic: bF.ñn}
      - {name: next_probe_test, word: 1305, label: Time to the next probe test, mnemonic: Pb.ñn}

  # The hidden menu group.
  - group: smart_limits
    defaults: {access: write, stored: true, change: keypad_edit}
    points:
      - {name: smart_band_min, word: 1200, label: Narrowest band that tuning may choose, mnemonic: Pb.Lo,
         decimals: 1, unit: "%"}
      - {name: smart_band_max, word: 1201, label: Widest band that tuning may choose, mnemonic: Pb.Hi,
         decimals: 1, unit: "%"}
      - {name: smart_integral_min, word: 1202, label: Shortest integral time from tuning, mnemonic: ti.Lo, unit: s}
      - {name: smart_integral_max, word: 1203, label: Longest integral time from tuning, mnemonic: ti.Hi, unit: s}
      - {name: smart_secondary_gain, word: 1204, label: Tuning sets the secondary gain, mnemonic: rG.CL,
         choices: *switch}

  - group: locks
    points:
      - {name: configuration_lock, word: 347, label: Way into configuration mode,
         access: key, disruptive: true, choices: &mode_lock [unlocked, always_locked, locked]}
      - {name: security_lock, word: 348, label: Way into security mode,
         access: key, disruptive: true, choices: *mode_lock}
      - {name: control_lock, word: 349, label: Lock of the control menus,
         access: key, choices: &lock [always_unlocked, always_locked, locked, unlocked]}
      - {name: hidden_group_lock, word: 350, label: Lock of the hidden group, choices: *lock}
      - {name: group1_lock, word: 351, label: Lock of group 1, choices: *lock}
      - {name: group2_lock, word: 352, label: Lock of group 2, choices: *lock}
      - {name: group3_lock, word: 353, label: Lock of group 3, choices: *lock}
      - {name: group4_lock, word: 354, label: Lock of group 4, choices: *lock}
      - {name: group5_lock, word: 355, label: Lock of group 5, choices: *lock}
      - {name: group6_lock, word: 356, label: Lock of group 6, choices: *lock}
      - {name: group7_lock, word: 357, label: Lock of group 7, choices: *lock}
      - {name: group8_lock, word: 358, label: Lock of group 8, choices: *lock}
      - {name: group9_lock, word: 359, label: Lock of group 9, choices: *lock}

  - group: change_flags
    defaults: {access: flag, pace: slow}
    points:
      - {name: probe_test_finished, bit: 249, label: A probe test has finished}
      - {name: hidden_group_changed, bit: 250, label: Keypad edit in the hidden group}
      - {name: group1_changed, bit: 251, label: Keypad edit in group 1}
      - {name: group2_changed, bit: 252, label: Keypad edit in group 2}
      - {name: group3_changed, bit: 253, label: Keypad edit in group 3}
      - {name: group4_changed, bit: 254, label: Keypad edit in group 4}
      - {name: group5_changed, bit: 255, label: Keypad edit in group 5}
      - {name: group6_changed, bit: 256, label: Keypad edit in group 6}
      - {name: group7_changed, bit: 257, label: Keypad edit in group 7}
      - {name: group8_changed, bit: 258, label: Keypad edit in group 8}
      - {name: group9_changed, bit: 259, label: Keypad edit in group 9}

  - group: resets
    defaults: {access: command, disruptive: true}
    points:
      - {name: load_control_defaults, bit: 223, label: Factory values for all groups but 7}
      - {name: load_hidden_group_defaults, bit: 224, label: Factory values for the hidden group}
      - {name: load_group1_defaults, bit: 225, label: Factory values for group 1}
      - {name: load_group3_defaults, bit: 227, label: Factory values for group 3}
      - {name: load_group4_defaults, bit: 228, label: Factory values for group 4}
      - {name: load_group5_defaults, bit: 229, label: Factory values for group 5}
      - {name: load_group6_defaults, bit: 230, label: Factory values for group 6}
      - {name: load_group7_defaults, bit: 231, label: Factory values for group 7}
      - {name: load_group8_defaults, bit: 232, label: Factory values for group 8}
      - {name: drop_aux_outputs, bit: 233, label: Switch off all ten auxiliary outputs}

  # Configuration menu 1. The configuration menus can be written only with control stopped.
  - group: input_configuration
    defaults: {access: write, stored: true, change: keypad_edit, disruptive: true}
    points:
      - {name: line_frequency, word: 2000, label: Mains frequency, mnemonic: Ln.Fr, choices: [hz_50, hz_60]}
      - {name: controlled_variable, word: 2001, label: What the set points measure, mnemonic: PV.SL,
         choices: [carbon_potential, dew_point, probe_mv]}
      - {name: probe_filter, word: 2002, label: Filter on the probe input, mnemonic: Pb.FL, unit: s}
      - {name: thermocouple_type, word: 2003, label: Thermocouple and temperature unit, mnemonic: tP.In,
         choices: {1: k_celsius, 2: s_celsius, 3: r_celsius, 4: k_fahrenheit, 5: s_fahrenheit, 6: r_fahrenheit}}
      - {name: temperature_offset, word: 2004, label: Offset of the temperature, mnemonic: OFSt,
         scale: temperature}
      - {name: temperature_filter, word: 2005, label: Filter on the temperature, mnemonic: tP.FL, unit: s}
      - {name: co_input, word: 2006, label: Use of the auxiliary analogue input, mnemonic: CO.In,
         choices: [unused, carbon_monoxide]}
      - {name: co_input_range, word: 2007, label: Range of the auxiliary analogue input, mnemonic: CO.tP,
         choices: [ma_0_20, ma_4_20, v_0_5, v_1_5, v_0_10, v_2_10]}

  # Configuration menu 2.
  - group: output_configuration
    defaults: {access: write, stored: true, change: keypad_edit, disruptive: true}
    points:
      - {name: output1_function, word: 2100, label: Use of output 1, mnemonic: O1.Fn,
         choices: [unused, main_control, secondary_control, alarm1]}
      - {name: output2_function, word: 2101, label: Use of output 2, mnemonic: O2.Fn,
         choices: [unused, main_control, secondary_control, alarm2]}
      - {name: output3_function, word: 2102, label: Use of output 3, mnemonic: O3.Fn,
         choices: [unused, main_control, secondary_control, alarm3]}
      - {name: output6_function, word: 2106, label: Use of output 6, mnemonic: O6.Fn,
         choices: &analogue [unused, main_control, secondary_control, process_value, operative_setpoint]}
      - {name: output6_range, word: 2107, label: Range of output 6, mnemonic: O6.rn, choices: [ma_0_20, ma_4_20]}
      - {name: output6_scale_low, word: 2108, label: Value at the bottom of output 6, mnemonic: O6.Lr,
         scale: process}
      - {name: output6_scale_high, word: 2109, label: Value at the top of output 6, mnemonic: O6.Hr,
         scale: process}
      - {name: output6_filter, word: 2110, label: Filter on output 6, mnemonic: O6.FL, unit: s}
      - {name: output7_function, word: 2111, label: Use of output 7, mnemonic: O7.Fn, choices: *analogue}
      - {name: output7_range, word: 2112, label: Range of output 7, mnemonic: O7.rn, choices: [ma_0_20, ma_4_20]}
      - {name: output7_scale_low, word: 2113, label: Value at the bottom of output 7, mnemonic: O7.Lr,
         scale: process}
      - {name: output7_scale_high, word: 2114, label: Value at the top of output 7, mnemonic: O7.Hr,
         scale: process}
      - {name: output7_filter, word: 2115, label: Filter on output 7, mnemonic: O7.FL, unit: s}

  # Configuration menu 3.
  - group: control_output_configuration
    defaults: {access: write, stored: true, change: keypad_edit, disruptive: true}
    points:
      - {name: main_output_conditioning, word: 2205, label: Sense of the main output, mnemonic: ñC.Cn,
         choices: [direct, complemented]}
      - {name: main_output_scaled, word: 2206, label: Show the main output scaled, mnemonic: ñ.SCL,
         choices: *switch}
      - {name: main_output_decimal_point, word: 2207, label: Decimals of that scale, mnemonic: ñC.dP,
         choices: [none, one, two]}
      - {name: main_output_scale_low, word: 2208, label: Bottom of that scale, mnemonic: ñC.E.L,
         scale: main_output}
      - {name: main_output_scale_high, word: 2209, label: Top of that scale, mnemonic: ñC.E.H, scale: main_output}
      - {name: main_output_limit_stage, word: 2210, label: Whether limits and display come before or after conditioning, mnemonic: ñC.A.C,
         choices: [before, after]}
      - {name: secondary_output_conditioning, word: 2211, label: Sense of the secondary output, mnemonic: SC.Cn,
         choices: [direct, complemented]}
      - {name: secondary_output_scaled, word: 2212, label: Show the secondary output scaled, mnemonic: S.SCL,
         choices: *switch}
      - {name: secondary_output_decimal_point, word: 2213, label: Decimals of that scale, mnemonic: SC.dP,
         choices: [none, one, two]}
      - {name: secondary_output_scale_low, word: 2214, label: Bottom of that scale, mnemonic: SC.E.L,
         scale: secondary_output}
      - {name: secondary_output_scale_high, word: 2215, label: Top of that scale, mnemonic: SC.E.H,
         scale: secondary_output}
      - {name: secondary_output_limit_stage, word: 2216, label: Whether limits and display come before or after conditioning, mnemonic: SC.A.C,
         choices: [before, after]}

  # Configuration menu 4.
  - group: control_configuration
    defaults: {access: write, stored: true, change: keypad_edit, disruptive: true}
    points:
      - {name: smart_available, word: 2300, label: Automatic tuning can be enabled, mnemonic: Sñ.Fn,
         choices: *switch}
      - {name: control_action, word: 2301, label: Control algorithm, mnemonic: Cn.tP, choices: [pid, pi]}
      - {name: manual_available, word: 2302, label: Manual control can be selected, mnemonic: ñAn.F,
         choices: *switch}
      - {name: manual_entry_output, word: 2303, label: Output on going to manual (off is bumpless), mnemonic: Añ.UL,
         decimals: 1, unit: "%", off: 0x7FFF}
      - {name: auto_entry_transfer, word: 2304, label: Transfer on going to auto, mnemonic: ñ.A.t.t,
         choices: [balance, balanceless]}
      - {name: startup_mode, word: 2305, label: Mode after power-on, mnemonic: St.Fn,
         choices: [auto, manual_zero_output, as_left_zero_output, as_left_last_output]}

  # Configuration menu 5.
  - group: contact_configuration
    defaults: {access: write, stored: true, change: keypad_edit, disruptive: true}
    points:
      - {name: digital_input1_function, word: 2400, label: Use of contact 1, mnemonic: d1.Fn,
         choices: &contact [unused, setpoint_1_2, setpoint_3_4, auto_manual, output_limiter, alarm_reset]}
      - {name: digital_input1_sense, word: 2401, label: When contact 1 reads 1, mnemonic: d1.St,
         choices: &sense [open, closed]}
      - {name: digital_input2_function, word: 2402, label: Use of contact 2, mnemonic: d2.Fn, choices: *contact}
      - {name: digital_input2_sense, word: 2403, label: When contact 2 reads 1, mnemonic: d2.St, choices: *sense}
      - {name: digital_input3_sense, word: 2405, label: When contact 3 reads 1, mnemonic: d3.St, choices: *sense}

  # Configuration menu 6.
  - group: display_configuration
    defaults: {access: write, stored: true, change: keypad_edit, disruptive: true}
    points:
      - {name: green_bar, word: 2500, label: What the green bar shows, mnemonic: G.brG,
         choices: [process_value, deviation]}
      - {name: orange_bar, word: 2501, label: What the orange bar shows, mnemonic: O.brG,
         choices: [operative_setpoint, output]}
      - {name: bar_scale_low, word: 2502, label: Bottom of the bars, mnemonic: brG.L, scale: process}
      - {name: bar_scale_high, word: 2503, label: Top of the bars, mnemonic: brG.H, scale: process}
      - {name: deviation_bar_step, word: 2504, label: Digits to a segment of the deviation bar, mnemonic: brG.d,
         choices: [digits_1, digits_2, digits_5, digits_10, digits_20, digits_50]}
      - {name: setpoint_display, word: 2506, label: Which set point is shown, mnemonic: SP.dS,
         choices: [final, operative]}
      - {name: temperature_threshold, word: 2507, label: The temperature threshold is active, mnemonic: t.t.Ac,
         choices: *switch}
      - {name: keypad_timeout, word: 2509, label: Time-out of the menus, mnemonic: t.out, choices: [s_10, s_30]}

  - group: configuration_commands
    defaults: {access: command, disruptive: true}
    points:
      - {name: close_menu1, word: 3000, label: Check and close configuration menu 1}
      - {name: close_menu2, word: 3001, label: Check and close configuration menu 2}
      - {name: close_menu3, word: 3002, label: Check and close configuration menu 3}
      - {name: close_menu4, word: 3003, label: Check and close configuration menu 4}
      - {name: close_menu5, word: 3004, label: Check and close configuration menu 5}
      - {name: close_menu6, word: 3005, label: Check and close configuration menu 6}
      - {name: load_configuration_defaults, word: 3050, label: Factory configuration,
         choices: {1: european, 2: american}}
      - {name: resume_control, word: 3051, label: Restart in control mode}

  - group: security
    defaults: {access: write, stored: true, change: keypad_edit, disruptive: true, choices: *switch}
    points:
      - {name: configuration_key_state, word: 4000, label: Key of the configuration and security modes,
         access: key, choices: &key_state [unprotected, always_protected, protected_by_key]}
      - {name: control_key_state, word: 4001, label: Key of the control menus, access: key, choices: *key_state}
      - {name: hidden_group_protected, word: 4002, label: The key protects the hidden group}
      - {name: group1_protected, word: 4003, label: The key protects group 1}
      - {name: group2_protected, word: 4004, label: The key protects group 2}
      - {name: group3_protected, word: 4005, label: The key protects group 3}
      - {name: group4_protected, word: 4006, label: The key protects group 4}
      - {name: group5_protected, word: 4007, label: The key protects group 5}
      - {name: group6_protected, word: 4008, label: The key protects group 6}
      - {name: group7_protected, word: 4009, label: The key protects group 7}
      - {name: group8_protected, word: 4010, label: The key protects group 8}
      - {name: group9_protected, word: 4011, label: The key protects group 9}
