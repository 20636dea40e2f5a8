# An example for /etc/prometheus/alertmanager.yml. docs/alarms.md has the steps.
route:
  receiver: maintenance
  group_by: [instance, furnace]
  group_wait: 1m
  group_interval: 5m
  repeat_interval: 24h
  routes:
    - matchers: [severity = critical]
      receiver: on-call
      group_wait: 2s
      group_interval: 30s
      repeat_interval: 1h

# Put in the plant's own receivers, such as email_configs or msteams_configs.
receivers:
  - name: on-call
    webhook_configs: [{url: "http://127.0.0.1:5001/on-call"}]
  - name: maintenance
    webhook_configs: [{url: "http://127.0.0.1:5001/maintenance"}]
