# promtool test rules exchange.test.yml
rule_files: [alerts.yml]

tests:
  - name: a TROLIE deadline; not while ratings are delivered, nor for a failure that passes
    interval: 1m
    input_series:
      - {series: 'spanwatch_trolie_due_timestamp_seconds{instance="a", proposal="realtime"}', values: 155+60x40}
      - {series: 'spanwatch_trolie_due_timestamp_seconds{instance="a", proposal="forecast"}', values: 1800+0x35 5400+0x5}
      - {series: 'spanwatch_trolie_failing{instance="a", proposal="realtime"}', values: 1+0x3 0+0x36}
      - {series: 'spanwatch_trolie_failing{instance="a", proposal="forecast"}', values: 1+0x35 0+0x5}
    alert_rule_test:
      - {alertname: SpanwatchTrolieFailing, eval_time: 4m}
      - alertname: SpanwatchTrolieFailing
        eval_time: 5m
        exp_alerts:
          - exp_labels: {instance: a, proposal: forecast, concern: service, severity: warning}
            exp_annotations:
              summary: "a cannot deliver its forecast proposal to TROLIE."
              runbook: docs/alerts.md#spanwatchtroliefailing
      - {alertname: SpanwatchTrolieDeadlineAtRisk, eval_time: 32m}
      - alertname: SpanwatchTrolieDeadlineAtRisk
        eval_time: 33m
        exp_alerts:
          - exp_labels: {instance: a, proposal: forecast, concern: service, severity: critical}
            exp_annotations:
              summary: "a is late with its forecast proposal to TROLIE."
              runbook: docs/alerts.md#spanwatchtroliedeadlineatrisk
      - {alertname: SpanwatchTrolieDeadlineAtRisk, eval_time: 36m}

  - name: a CGMES export that fails or hangs; not before the first cycle, nor for a schedule that is unchanged
    interval: 1m
    input_series:
      - {series: 'spanwatch_cgmes_export_failing{instance="a", file="schedule"}', values: 0 1+0x2 0+0x20}
      - {series: 'spanwatch_cgmes_last_export_timestamp_seconds{instance="a", file="schedule"}', values: 0+0x20}
      - {series: 'spanwatch_cgmes_last_export_timestamp_seconds{instance="a", file="limits"}', values: 0+60x10 600+0x10}
      - {series: 'spanwatch_cycle_period_seconds{instance="a"}', values: 60+0x20}
      - {series: 'spanwatch_last_cycle_timestamp_seconds{instance="a"}', values: 0+60x20}
      - {series: 'spanwatch_cgmes_last_export_timestamp_seconds{instance="starting", file="limits"}', values: 0+0x20}
      - {series: 'spanwatch_cycle_period_seconds{instance="starting"}', values: 60+0x20}
    alert_rule_test:
      - alertname: SpanwatchCgmesExportFailing
        eval_time: 2m
        exp_alerts:
          - exp_labels: {instance: a, file: schedule, concern: service, severity: critical}
            exp_annotations:
              summary: "a cannot renew its CGMES schedule."
              runbook: docs/alerts.md#spanwatchcgmesexportfailing
      - {alertname: SpanwatchCgmesExportFailing, eval_time: 14m}
      - alertname: SpanwatchCgmesExportFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {instance: a, file: limits, concern: service, severity: critical}
            exp_annotations:
              summary: "a cannot renew its CGMES limits."
              runbook: docs/alerts.md#spanwatchcgmesexportfailing
