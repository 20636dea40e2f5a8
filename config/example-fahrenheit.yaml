# One whole furnace in °F, served to SCADA, a PLC and a broker. docs/commissioning.md explains it, and
# docs/configuration.md has every key. Try it with: furnace-gateway check --config config/example-fahrenheit.yaml

name: line3                           # MQTT topics start with furnace/line3
state_dir: /var/lib/furnace-gateway   # the journal: audit, history and what the broker has yet to get

buses:
  - name: rs485
    port: /dev/ttyUSB0                # or tcp://host:port, or modbus-tcp://host; see docs/installation.md
    baud: 19200
    parity: even                      # the one setting on which all the models agree
    poll_interval: 500ms              # 0ms is as fast as the line allows
    devices:
      - name: carburizer
        label: Furnace 3 carbon
        profile: ac20
        address: 1                    # also its unit id on Modbus TCP, unless unit_id says otherwise
        expect_units: {carbon_potential: "%C", probe_temperature: °F}   # in another unit the point is bad
        writes:                       # without this section the device never gets a write frame
          # permit: aux_input1        # writes only while a key switch at the furnace is on
          # key_file: carburizer.key  # opens locked menu groups; without it they stay locked
          allow:                      # nothing else can be written
            setpoint: {min: 0.4, max: 1.3, unit: "%C"}
            start_burn_off: {via: [modbus_tcp, cli]}
            alarm_reset: {}
      - name: quench
        label: Furnace 3 quench oil
        profile: eurotherm_indicator
        address: 2
        expect_units: {process_value: °F}
      - name: temperature
        label: Furnace 3 temperature
        profile: eurotherm_2400
        address: 3
        expect_units: {process_value: °F, setpoint: °F, working_setpoint: °F}
        writes:
          allow:
            setpoint: {min: 1400, max: 1750, unit: °F}
      - name: overtemp                # it has no "writes": the gateway is no part of the safety circuit
        label: Furnace 3 over-temperature
        profile: eurotherm_indicator
        address: 4
        expect_units: {process_value: °F}

furnaces:                             # docs/alarms.md and docs/records.md
  - name: f3
    label: Furnace 3
    devices: [carburizer, temperature, overtemp, quench]
    loads: {via: [modbus_tcp, cli]}   # who may start and end a load
    alarms:                           # limits are in the instrument's unit
      - {name: carbon_band, point: carburizer/carbon_potential, deviates_from: carburizer/operative_setpoint,
         by: 0.05, delay: 10m}
      - {name: temperature_band, point: temperature/process_value, deviates_from: temperature/working_setpoint,
         by: 15, delay: 30m, level: warning}
      - {name: quench_hot, label: Quench oil too hot, point: quench/process_value, above: 190, hysteresis: 4}
      - {name: over_temperature, label: Furnace 3 over-temperature, point: overtemp/alarm1_active}

modbus_tcp:
  listen: 0.0.0.0:502
  write_from: [192.0.2.10]            # the SCADA server or the PLC; everybody else can only read
  write_expiry: 800ms                 # keep it under the SCADA driver's timeout
  units:
    - unit_id: 100                    # the whole furnace in one read of 36 registers
      name: plc
      points:                         # each takes four: a float, its quality and its age
        - carburizer/setpoint
        - temperature/setpoint
        - carburizer/carbon_potential
        - temperature/process_value
        - carburizer/probe_temperature
        - overtemp/process_value
        - quench/process_value
        - f3/load
        - f3/alarms

mqtt:
  url: mqtt://localhost:1883          # mqtts:// for TLS; docs/dashboards.md has several brokers, proxies and cellular links
  commands: false                     # true lets whoever can publish to the broker use the allow list

http:
  listen: 127.0.0.1:8080              # the read-only page and /metrics; it has no login

journal:
  sample_interval: 5s
  max_size: 2GB
