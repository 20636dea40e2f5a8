# Example alert rules for Prometheus. They expect the gateway's /metrics under the job "furnace-gateway".
groups:
  - name: furnace-gateway
    rules:
      - alert: GatewayDown
        expr: up{job="furnace-gateway"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The gateway {{ $labels.instance }} does not answer."}

      - alert: FurnaceNotControlled
        expr: furnace_device_state == 2
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.device }} is in configuration mode, and is not controlling its furnace."}

      - alert: InstrumentUnavailable
        expr: furnace_device_state != 1 != 2
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.device }} is offline, in error, or another model."}

      - alert: MeasurementBad
        expr: >
          furnace_quality{point=~"carbon_potential|probe_temperature|process_value"} == 2
          and on (instance, device) furnace_device_state == 1
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.point }} of {{ $labels.device }} is bad."}

      - alert: ProbeWearing
        expr: furnace_value{point="probe_resistance"} >= 20
        labels: {severity: warning}
        annotations: {summary: "The probe of {{ $labels.device }} measures {{ $value }} kΩ."}

      - alert: LineLosesExchanges
        expr: >
          sum by (instance, device) (rate(furnace_exchanges_total{outcome=~"timeout|garbled"}[10m]))
          / sum by (instance, device) (rate(furnace_exchanges_total[10m])) > 0.02
          and on (instance, device) furnace_device_state == 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Over 2% of the exchanges with {{ $labels.device }} are lost."}

      - alert: WriteInDoubt
        expr: increase(furnace_writes_total{result=~"unknown|mismatch"}[10m]) > 0
        labels: {severity: warning}
        annotations: {summary: "A write to {{ $labels.device }} ended as {{ $labels.result }}. Look at the instrument."}

      - alert: JournalFailing
        expr: furnace_journal_writable == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The journal of {{ $labels.instance }} cannot be written."}

      - alert: JournalInTrouble
        expr: furnace_journal_fault == 1 and on (instance) furnace_journal_writable == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "The journal of {{ $labels.instance }} is {{ $labels.kind }}. The page says more."}

      - alert: BrokerAway
        expr: furnace_broker_connected == 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The broker {{ $labels.broker }} is away. Its records wait in the journal."}

      - alert: BrokerInTrouble
        expr: furnace_broker_condition{kind=~"denied|too_large|unacknowledged|no_commands|slowed"} == 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The broker {{ $labels.broker }} shows {{ $labels.kind }}. The page says more."}

      # By its low-water mark, so that a backlog that comes and goes does not count.
      - alert: BacklogGrowing
        expr: >
          min_over_time(furnace_broker_backlog_records[10m])
          > min_over_time(furnace_broker_backlog_records[10m] offset 10m) + 50
        for: 20m
        labels: {severity: warning}
        annotations: {summary: "The backlog of the broker {{ $labels.broker }} has been growing for half an hour."}
