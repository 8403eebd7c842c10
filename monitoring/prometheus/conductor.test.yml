# promtool test rules conductor.test.yml
rule_files: [alerts.yml]

tests:
  - name: ice is told after ten minutes, outlasts its daemon, and ends when it is seen to be gone
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_spans{line="north"}', values: 3+0x30 stale _x28 3+0x20}
      - {series: 'spanwatch_line_ice_kilograms_per_meter{line="north"}', values: 0+0x4 2+0x25 stale _x28 0+0x20}
      - {series: 'spanwatch_line_anti_icing_current_amperes{line="north"}', values: 412+0x30 stale}
    alert_rule_test:
      - {alertname: SpanwatchIce, eval_time: 12m}
      - alertname: SpanwatchIce
        eval_time: 16m
        exp_alerts:
          - exp_labels: &ice {line: north, concern: ice, severity: warning}
            exp_annotations:
              summary: >-
                Line north: 2.0 kg/m of ice. Less current will not lift the conductor; 412 A would keep it above freezing.
              runbook: docs/alerts.md#spanwatchice
      - alertname: SpanwatchIce
        eval_time: 55m
        exp_alerts:
          - exp_labels: *ice
            exp_annotations: &no_current
              summary: "Line north: 2.0 kg/m of ice. Less current will not lift the conductor."
              runbook: docs/alerts.md#spanwatchice
      - {alertname: SpanwatchIce, eval_time: 67m}

  - name: ice that brings a violation is told with it
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_spans{line="north"}', values: 3+0x9}
      - {series: 'spanwatch_line_ice_kilograms_per_meter{line="north"}', values: 0+0x4 2+0x4}
      - {series: 'spanwatch_line_clearance_margin_meters{line="north", horizon="now"}', values: 1+0x4 -1.5+0x4}
    alert_rule_test:
      - alertname: SpanwatchIce
        eval_time: 6m
        exp_alerts: [{exp_labels: *ice, exp_annotations: *no_current}]
      - alertname: SpanwatchClearanceViolated
        eval_time: 6m
        exp_alerts:
          - exp_labels: {line: north, concern: loading, severity: critical}
            exp_annotations:
              summary: "Line north: the clearance margin is -1.50 m, under ice."
              runbook: docs/alerts.md#spanwatchclearanceviolated

  - name: time above the annealing temperature is told for an hour
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_annealing_seconds{line="north"}', values: 600+0x9 660+0x80}
    alert_rule_test:
      - {alertname: SpanwatchAnnealing, eval_time: 9m}
      - alertname: SpanwatchAnnealing
        eval_time: 11m
        exp_alerts:
          - exp_labels: {line: north, concern: allowance, severity: warning}
            exp_annotations:
              summary: "Line north: a span has been above its annealing temperature within the hour."
              runbook: docs/alerts.md#spanwatchannealing
      - {alertname: SpanwatchAnnealing, eval_time: 75m}
