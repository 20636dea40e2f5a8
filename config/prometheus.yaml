# An example for /etc/prometheus/prometheus.yml, with alerts.yaml beside it. docs/alarms.md has the steps.
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [alerts.yaml]

alerting:
  alertmanagers:
    - static_configs: [{targets: ["127.0.0.1:9093"]}]

scrape_configs:
  - job_name: furnace-gateway
    static_configs: [{targets: ["127.0.0.1:8080"]}]
