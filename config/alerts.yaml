# Alert rules for Prometheus. They expect the gateway's /metrics under the job "furnace-gateway".
groups:
  - name: furnace-gateway
    rules:
      - alert: GatewayDown
        expr: up{job="furnace-gateway"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The gateway {{ $labels.instance }} does not answer."}

      # These five share out the gateway's list of alarms. The user's own have had their delay, and go at once.
      # They go by the last value, so that a restart of the gateway resolves nothing.
      - alert: FurnaceAlarm
        expr: >
          last_over_time(furnace_alarm_active{alarm!~"offline|line_stuck|instrument_error|wrong_instrument|configuration_mode",
          alarm!~".+_bad|probe_wearing|probe_worn"}[5m]) == 1
        labels: &severity
          severity: '{{ if eq $labels.level "alarm" }}critical{{ else }}warning{{ end }}'
        annotations: &words
          summary: >-
            {{ or $labels.furnace $labels.instance }}, {{ $labels.device }}:
            {{ with printf "furnace_alarm_info{instance=%q,device=%q,alarm=%q}" $labels.instance $labels.device $labels.alarm
            | query }}{{ . | first | label "label" }}{{ else }}{{ $labels.alarm }}{{ end }}

      - alert: FurnaceNotControlled
        expr: last_over_time(furnace_alarm_active{alarm="configuration_mode"}[5m]) == 1
        for: 2m
        labels: *severity
        annotations: *words

      - alert: InstrumentUnavailable
        expr: last_over_time(furnace_alarm_active{alarm=~"offline|line_stuck|instrument_error|wrong_instrument"}[5m]) == 1
        for: 1m
        labels: *severity
        annotations: *words

      - alert: MeasurementBad
        expr: last_over_time(furnace_alarm_active{alarm=~".+_bad"}[5m]) == 1
        for: 2m
        labels: *severity
        annotations: *words

      - alert: ProbeWearing
        expr: last_over_time(furnace_alarm_active{alarm=~"probe_wearing|probe_worn"}[5m]) == 1
        labels: {severity: warning}
        annotations: *words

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
        expr: furnace_broker_condition{kind=~"denied|too_large|unacknowledged|no_commands|no_host|slowed"} == 1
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
