# promtool test rules data.test.yml
rule_files: [alerts.yml]

tests:
  - name: fallback; not for a line without towers, nor for one that another instance rates
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_spans{instance="a", line="north"}', values: 3+0x40}
      - {series: 'spanwatch_line_mode{instance="a", line="north", mode="static"}', values: 1+0x12 0+0x30}
      - {series: 'spanwatch_line_mode{instance="a", line="north", mode="dynamic"}', values: 0+0x40}
      - {series: 'spanwatch_line_mode{instance="b", line="north", mode="static"}', values: 1+0x12 0+0x30}
      - {series: 'spanwatch_line_mode{instance="b", line="north", mode="dynamic"}', values: 0+0x40}
      - {series: 'spanwatch_line_spans{instance="a", line="cable"}', values: 0+0x40}
      - {series: 'spanwatch_line_mode{instance="a", line="cable", mode="static"}', values: 1+0x40}
      - {series: 'spanwatch_line_mode{instance="a", line="cable", mode="dynamic"}', values: 0+0x40}
      - {series: 'spanwatch_line_spans{instance="a", line="south"}', values: 3+0x40}
      - {series: 'spanwatch_line_mode{instance="a", line="south", mode="static"}', values: 1+0x40}
      - {series: 'spanwatch_line_mode{instance="a", line="south", mode="dynamic"}', values: 0+0x40}
      - {series: 'spanwatch_line_mode{instance="b", line="south", mode="static"}', values: 0+0x40}
      - {series: 'spanwatch_line_mode{instance="b", line="south", mode="dynamic"}', values: 1+0x40}
    alert_rule_test:
      - {alertname: SpanwatchLineOnFallback, eval_time: 9m}
      - alertname: SpanwatchLineOnFallback
        eval_time: 10m
        exp_alerts:
          - exp_labels: &north {line: north, concern: data, severity: warning}
            exp_annotations:
              summary: "Line north: on its static rating."
              runbook: docs/alerts.md#spanwatchlineonfallback
      - {alertname: SpanwatchLineOnFallback, eval_time: 30m}
      - {alertname: SpanwatchLineOnFallbackWind, eval_time: 29m}
      - alertname: SpanwatchLineOnFallbackWind
        eval_time: 30m
        exp_alerts:
          - exp_labels: *north
            exp_annotations:
              summary: "Line north: some spans have no fresh wind."
              runbook: docs/alerts.md#spanwatchlineonfallbackwind

  - name: a stale current, and an unsolved section
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_current_stale{instance="a", line="north"}', values: 1+0x9}
      - {series: 'spanwatch_line_current_stale{instance="b", line="north"}', values: 1+0x9}
      - {series: 'spanwatch_line_current_stale{instance="a", line="south"}', values: 1+0x9}
      - {series: 'spanwatch_line_current_stale{instance="b", line="south"}', values: 0+0x9}
      - {series: 'spanwatch_line_unsolved_sections{instance="a", line="north"}', values: 2+0x9}
      - {series: 'spanwatch_line_unsolved_sections{instance="b", line="north"}', values: 2+0x9}
      - {series: 'spanwatch_line_unsolved_sections{instance="a", line="south"}', values: 0+0x9}
    alert_rule_test:
      - {alertname: SpanwatchCurrentStale, eval_time: 4m}
      - alertname: SpanwatchCurrentStale
        eval_time: 5m
        exp_alerts:
          - exp_labels: *north
            exp_annotations:
              summary: "Line north: no fresh current, so an overload would go unseen."
              runbook: docs/alerts.md#spanwatchcurrentstale
      - {alertname: SpanwatchSectionUnsolved, eval_time: 1m}
      - alertname: SpanwatchSectionUnsolved
        eval_time: 2m
        exp_alerts:
          - exp_labels: *north
            exp_annotations:
              summary: "Line north: the clearance is unknown in 2 of its sections."
              runbook: docs/alerts.md#spanwatchsectionunsolved

  - name: flagged sensors on a span and at a station; not one doubted reading of a source that reports every 15 minutes
    interval: 1m
    input_series:
      - {series: 'spanwatch_sensor_flag_info{instance="a", line="north", span="T2", field="sag_m", reason="stuck", setting="sensors.frozen_s"}', values: 1+0x30}
      - {series: 'spanwatch_sensor_flag_info{instance="b", line="north", span="T2", field="sag_m", reason="stuck", setting="sensors.frozen_s"}', values: 1+0x30}
      - {series: 'spanwatch_sensor_flag_info{instance="a", station="mast", field="wind_direction_deg", reason="lost", setting="telemetry.lost_source_memory_h"}', values: 1+0x30}
      - {series: 'spanwatch_sensor_flag_info{instance="a", station="brief", field="wind_speed_m_s", reason="jump", setting="telemetry.wind_jump_m_s"}', values: 1+0x15 stale}
      - {series: 'spanwatch_broker_connected{instance="a"}', values: 1+0x30}
    alert_rule_test:
      - {alertname: SpanwatchSensorSuspect, eval_time: 15m}
      - {alertname: SpanwatchSensorSuspect, eval_time: 19m}
      - alertname: SpanwatchSensorSuspect
        eval_time: 20m
        exp_alerts:
          - exp_labels: {line: north, span: T2, field: sag_m, reason: stuck, setting: sensors.frozen_s, concern: data, severity: warning}
            exp_annotations:
              summary: "Line north, span T2: sag_m is flagged as stuck. The setting is sensors.frozen_s."
              runbook: docs/alerts.md#spanwatchsensorsuspect
          - exp_labels: {station: mast, field: wind_direction_deg, reason: lost, setting: telemetry.lost_source_memory_h, concern: data, severity: warning}
            exp_annotations:
              summary: "Station mast: wind_direction_deg is flagged as lost. The setting is telemetry.lost_source_memory_h."
              runbook: docs/alerts.md#spanwatchsensorsuspect

  - name: a lost source; not one that another instance still has
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_source_lost{instance="a", line="north"}', values: 1+0x20}
      - {series: 'spanwatch_line_source_lost{instance="b", line="north"}', values: 1+0x20}
      - {series: 'spanwatch_line_source_lost{instance="a", line="south"}', values: 0+0x20}
      - {series: 'spanwatch_line_source_lost{instance="b", line="south"}', values: 1+0x20}
      - {series: 'spanwatch_broker_connected{instance="a"}', values: 1+0x20}
      - {series: 'spanwatch_broker_connected{instance="b"}', values: 1+0x20}
    alert_rule_test:
      - {alertname: SpanwatchSourceLost, eval_time: 14m}
      - alertname: SpanwatchSourceLost
        eval_time: 15m
        exp_alerts:
          - exp_labels: *north
            exp_annotations:
              summary: "Line north: a span has lost its best source of weather, or a sensor on its conductor."
              runbook: docs/alerts.md#spanwatchsourcelost

  - name: no source counts as lost while the broker is away, or before its next reading after that
    interval: 1m
    input_series:
      - {series: 'spanwatch_broker_connected{instance="a"}', values: 0+0x59 1+0x20}
      - {series: 'spanwatch_line_source_lost{instance="a", line="north"}', values: 1+0x70 0+0x9}
      - {series: 'spanwatch_sensor_flag_info{instance="a", station="mast", field="wind_speed_m_s", reason="lost", setting="telemetry.lost_source_memory_h"}', values: 1+0x70 stale}
    alert_rule_test:
      - {alertname: SpanwatchSourceLost, eval_time: 59m}
      - {alertname: SpanwatchSensorSuspect, eval_time: 59m}
      - {alertname: SpanwatchSourceLost, eval_time: 70m}
      - {alertname: SpanwatchSensorSuspect, eval_time: 70m}

  - name: a lasting bias of either sign; not a small one, nor one that passes
    interval: 1m
    input_series:
      - {series: 'spanwatch_sensor_residual_celsius{instance="a", line="north", span="T1", field="sag_m"}', values: 8+0x70}
      - {series: 'spanwatch_sensor_residual_celsius{instance="b", line="north", span="T1", field="sag_m"}', values: 8+0x70}
      - {series: 'spanwatch_sensor_residual_celsius{instance="a", line="north", span="T2", field="tension_kn"}', values: -6+0x70}
      - {series: 'spanwatch_sensor_residual_celsius{instance="a", line="north", span="T3", field="sag_m"}', values: 4+0x70}
      - {series: 'spanwatch_sensor_residual_celsius{instance="a", line="north", span="T4", field="sag_m"}', values: 20+0x20 0+0x50}
    alert_rule_test:
      - {alertname: SpanwatchSensorDisagrees, eval_time: 59m}
      - alertname: SpanwatchSensorDisagrees
        eval_time: 60m
        exp_alerts:
          - exp_labels: {line: north, span: T1, field: sag_m, concern: data, severity: warning}
            exp_annotations:
              summary: "Line north, span T1: sag_m differs from the model by +8.0 K of conductor temperature."
              runbook: docs/alerts.md#spanwatchsensordisagrees
          - exp_labels: {line: north, span: T2, field: tension_kn, concern: data, severity: warning}
            exp_annotations:
              summary: "Line north, span T2: tension_kn differs from the model by -6.0 K of conductor temperature."
              runbook: docs/alerts.md#spanwatchsensordisagrees

  - name: a device is rejected every ten minutes; one burst raises nothing
    interval: 1m
    input_series:
      - {series: 'spanwatch_readings_rejected_total{instance="a", reason="future"}', values: 0 1+0x9 2+0x9 3+0x9}
      - {series: 'spanwatch_readings_rejected_total{instance="b", reason="future"}', values: 0 1+0x9 2+0x9 3+0x9}
      - {series: 'spanwatch_readings_rejected_total{instance="a", reason="not_json"}', values: 0 500+0x30}
    alert_rule_test:
      - {alertname: SpanwatchReadingsRejected, eval_time: 19m}
      - alertname: SpanwatchReadingsRejected
        eval_time: 22m
        exp_alerts:
          - exp_labels: {reason: future, concern: data, severity: warning}
            exp_annotations:
              summary: Readings keep being rejected as future.
              runbook: docs/alerts.md#spanwatchreadingsrejected

  - name: instances disagree
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_ampacity_amperes{instance="a", line="north", duration="continuous"}', values: 1000+0x20}
      - {series: 'spanwatch_line_ampacity_amperes{instance="b", line="north", duration="continuous"}', values: 750+0x20}
      - {series: 'spanwatch_line_ampacity_amperes{instance="a", line="south", duration="continuous"}', values: 1000+0x20}
      - {series: 'spanwatch_line_ampacity_amperes{instance="b", line="south", duration="continuous"}', values: 990+0x20}
      - {series: 'spanwatch_line_ampacity_amperes{instance="a", line="alone", duration="continuous"}', values: 0+0x20}
    alert_rule_test:
      - {alertname: SpanwatchInstancesDisagree, eval_time: 14m}
      - alertname: SpanwatchInstancesDisagree
        eval_time: 15m
        exp_alerts:
          - exp_labels: *north
            exp_annotations:
              summary: "Line north: the instances' ratings differ by 25%."
              runbook: docs/alerts.md#spanwatchinstancesdisagree

  - name: a line that is held to ambient-adjusted ratings needs no wind
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_mode{instance="a", line="north", mode="dynamic"}', values: 0+0x40}
      - {series: 'spanwatch_line_spans{instance="a", line="north"}', values: 3+0x40}
      - {series: 'spanwatch_line_ambient_adjusted{instance="a", line="north"}', values: 1+0x40}
    alert_rule_test:
      - {alertname: SpanwatchLineOnFallbackWind, eval_time: 35m}
