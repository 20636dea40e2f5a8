# Two instruments on one line, served to SCADA and to a broker. docs/configuration.md has every key.
# Try it with: furnace-gateway check --config config/example.yaml

name: line3                           # MQTT topics start with furnace/line3
state_dir: /var/lib/furnace-gateway   # the journal: audit, history and what the broker has yet to get

buses:
  - name: rs485
    port: /dev/ttyUSB0                # or tcp://host:port, for a serial device server
    baud: 19200
    parity: even                      # the one setting on which both models agree
    poll_interval: 500ms              # 0ms is as fast as the line allows
    devices:
      - name: carburizer
        profile: ac20
        address: 1                    # also its unit id on Modbus TCP, unless unit_id says otherwise
        writes:                       # without this section the device never gets a write frame
          # permit: aux_input1        # writes only while a key switch at the furnace is on
          # key_file: carburizer.key  # opens locked menu groups; without it they stay locked
          allow:                      # nothing else can be written
            setpoint: {min: 0.4, max: 1.3, unit: "%C"}
            start_burn_off: {via: [modbus_tcp, cli]}
            alarm_reset: {}
      - name: quench
        profile: eurotherm_indicator
        address: 2

modbus_tcp:
  listen: 0.0.0.0:502
  write_from: [192.0.2.10]            # the SCADA server; everybody else can only read
  write_expiry: 800ms                 # keep it under the SCADA driver's timeout

mqtt:
  url: mqtt://localhost:1883          # mqtts:// for TLS; docs/cloud.md has several brokers, proxies and cellular links
  commands: false                     # true lets whoever can publish to the broker use the allow list

http:
  listen: 127.0.0.1:8080              # the read-only page and /metrics; it has no login

journal:
  sample_interval: 5s
  max_size: 2GB
