# promtool test rules loading.test.yml
# In each case, line south is sound and must raise nothing.
rule_files: [alerts.yml]

tests:
  - name: a clearance violation is one alert, from two instances and while the span changes
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_clearance_margin_meters{instance="a", line="north", horizon="now"}', values: 0 -0.1 -0.3 -0.5 0.1 -0.1 1+0x20}
      - {series: 'spanwatch_line_clearance_margin_meters{instance="b", line="north", horizon="now"}', values: 0 -0.1 -0.3 -0.7 0.1 -0.1 1+0x20}
      - {series: 'spanwatch_line_tightest_span_info{instance="a", line="north", horizon="now", span="T1"}', values: 1 1 stale}
      - {series: 'spanwatch_line_tightest_span_info{instance="b", line="north", horizon="now", span="T1"}', values: 1 1 stale}
      - {series: 'spanwatch_line_tightest_span_info{instance="a", line="north", horizon="now", span="T2"}', values: _ _ 1+0x20}
      - {series: 'spanwatch_line_tightest_span_info{instance="b", line="north", horizon="now", span="T2"}', values: _ _ 1 stale}
      - {series: 'spanwatch_line_tightest_span_info{instance="b", line="north", horizon="now", span="T3"}', values: _ _ _ 1+0x20}
      - {series: 'spanwatch_line_tightest_span_info{instance="a", line="north", horizon="60m", span="T9"}', values: 1+0x20}
      - {series: 'spanwatch_line_current_stale{instance="a", line="north"}', values: 0+0x20}
      - {series: 'spanwatch_line_past_assumed{instance="a", line="north"}', values: 0+0x20}
      - {series: 'spanwatch_line_unsolved_sections{instance="a", line="north"}', values: 0+0x20}
      - {series: 'spanwatch_line_clearance_margin_meters{instance="a", line="south", horizon="now"}', values: 0.01+0x20}
      - {series: 'spanwatch_line_clearance_margin_meters{instance="a", line="south", horizon="60m"}', values: -1+0x20}
    alert_rule_test:
      - {alertname: SpanwatchClearanceViolated, eval_time: 0m}
      - alertname: SpanwatchClearanceViolated
        eval_time: 1m
        exp_alerts:
          - exp_labels: &north_critical {line: north, concern: loading, severity: critical}
            exp_annotations:
              summary: "Line north, span T1: the clearance margin is -0.10 m."
              runbook: docs/alerts.md#spanwatchclearanceviolated
      - alertname: SpanwatchClearanceViolated
        eval_time: 3m
        exp_alerts:
          - exp_labels: *north_critical
            exp_annotations:
              summary: "Line north, span T3: the clearance margin is -0.70 m."
              runbook: docs/alerts.md#spanwatchclearanceviolated
      - {alertname: SpanwatchClearanceViolated, eval_time: 12m}
    promql_expr_test:
      # One series has fired in each of the five minutes, through three spans and a gust.
      - expr: max by (line) (count_over_time(ALERTS{concern="loading"}[10m]))
        eval_time: 5m
        exp_samples: [{labels: '{line="north"}', value: 5}]

  - name: over temperature, on a line with an awkward name
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_temperature_margin_celsius{line="Süd \"1\" 50% \\", horizon="now"}', values: 0 -2.5 9+0x20}
      - {series: 'spanwatch_line_hottest_span_info{line="Süd \"1\" 50% \\", horizon="now", span="007"}', values: 1+0x20}
      - {series: 'spanwatch_line_current_stale{line="Süd \"1\" 50% \\"}', values: 0+0x20}
      - {series: 'spanwatch_line_past_assumed{line="Süd \"1\" 50% \\"}', values: 0+0x20}
      - {series: 'spanwatch_line_unsolved_sections{line="Süd \"1\" 50% \\"}', values: 0+0x20}
      - {series: 'spanwatch_line_temperature_margin_celsius{line="south", horizon="now"}', values: 0.1+0x20}
      - {series: 'spanwatch_line_temperature_margin_celsius{line="south", horizon="15m"}', values: -9+0x20}
    alert_rule_test:
      - {alertname: SpanwatchOverTemperature, eval_time: 0m}
      - alertname: SpanwatchOverTemperature
        eval_time: 1m
        exp_alerts:
          - exp_labels: {line: 'Süd "1" 50% \', concern: loading, severity: critical}
            exp_annotations:
              summary: 'Line Süd "1" 50% \, span 007: the conductor is 2.5 K above its limit.'
              runbook: docs/alerts.md#spanwatchovertemperature
      - {alertname: SpanwatchOverTemperature, eval_time: 8m}

  - name: a violation draws near, and then has begun
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_time_to_violation_seconds{instance="a", line="north"}', values: Inf 1800 1500 1200 900 0+0x20}
      - {series: 'spanwatch_line_time_to_violation_seconds{instance="b", line="north"}', values: Inf Inf Inf Inf Inf}
      - {series: 'spanwatch_line_violating_span_info{instance="a", line="north", span="T1"}', values: _ 1 stale}
      - {series: 'spanwatch_line_violating_span_info{instance="a", line="north", span="T2"}', values: _ _ 1+0x20}
      - {series: 'spanwatch_line_current_stale{instance="a", line="north"}', values: 0+0x20}
      - {series: 'spanwatch_line_past_assumed{instance="a", line="north"}', values: 0+0x20}
      - {series: 'spanwatch_line_unsolved_sections{instance="a", line="north"}', values: 0+0x20}
      - {series: 'spanwatch_line_time_to_violation_seconds{instance="a", line="south"}', values: Inf Inf Inf Inf Inf}
    alert_rule_test:
      - {alertname: SpanwatchViolationForecast, eval_time: 2m}
      - alertname: SpanwatchViolationForecast
        eval_time: 3m
        exp_alerts:
          - exp_labels: &north_warning {line: north, concern: loading, severity: warning}
            exp_annotations:
              summary: "Line north, span T2: too hot or too low in 20m 0s."
              runbook: docs/alerts.md#spanwatchviolationforecast
      - {alertname: SpanwatchViolationImminent, eval_time: 3m}
      - alertname: SpanwatchViolationImminent
        eval_time: 4m
        exp_alerts:
          - exp_labels: *north_critical
            exp_annotations:
              summary: "Line north, span T2: too hot or too low in 15m 0s."
              runbook: docs/alerts.md#spanwatchviolationimminent
      - {alertname: SpanwatchViolationImminent, eval_time: 11m}
      - {alertname: SpanwatchViolationForecast, eval_time: 11m}

  - name: current above the ampacity, which a span or a cap sets; one lull raises nothing
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_headroom_amperes{line="north", duration="continuous"}', values: -120+0x9}
      - {series: 'spanwatch_line_limit_info{line="north", duration="continuous", limit="temperature", span="T1"}', values: 1 stale}
      - {series: 'spanwatch_line_limit_info{line="north", duration="continuous", limit="clearance", span="T2"}', values: _ 1+0x9}
      - {series: 'spanwatch_line_limit_info{line="north", duration="15m", limit="temperature", span="T9"}', values: 1+0x9}
      - {series: 'spanwatch_line_headroom_amperes{line="cable", duration="continuous"}', values: -5+0x9}
      - {series: 'spanwatch_line_limit_info{line="cable", duration="continuous", limit="cap"}', values: 1+0x9}
      - {series: 'spanwatch_line_headroom_amperes{line="south", duration="continuous"}', values: 0 -9 0+0x9}
    alert_rule_test:
      - {alertname: SpanwatchCurrentAboveRating, eval_time: 1m}
      - alertname: SpanwatchCurrentAboveRating
        eval_time: 2m
        exp_alerts:
          - exp_labels: *north_critical
            exp_annotations:
              summary: "Line north, span T2 (limit: clearance): the current is 120 A above the continuous ampacity."
              runbook: docs/alerts.md#spanwatchcurrentaboverating
          - exp_labels: {line: cable, concern: loading, severity: critical}
            exp_annotations:
              summary: "Line cable (limit: cap): the current is 5 A above the continuous ampacity."
              runbook: docs/alerts.md#spanwatchcurrentaboverating

  - name: current above the firm rating but not the ampacity, by the worse instance; one lull raises nothing
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_headroom_amperes{instance="a", line="north", duration="continuous"}', values: 200+0x20}
      - {series: 'spanwatch_line_firm_headroom_amperes{instance="a", line="north", duration="continuous"}', values: -80 -80 -80 50+0x20}
      - {series: 'spanwatch_line_firm_headroom_amperes{instance="b", line="north", duration="continuous"}', values: 10+0x20}
      - {series: 'spanwatch_line_firm_limit_info{instance="a", line="north", duration="continuous", limit="clearance", span="T2"}', values: 1+0x20}
      - {series: 'spanwatch_line_firm_limit_info{instance="a", line="north", duration="15m", limit="temperature", span="T9"}', values: 1+0x20}
      - {series: 'spanwatch_line_firm_limit_info{instance="b", line="north", duration="continuous", limit="floor"}', values: 1+0x20}
      - {series: 'spanwatch_line_firm_headroom_amperes{instance="a", line="south", duration="continuous"}', values: 0 -9 0+0x20}
    alert_rule_test:
      - {alertname: SpanwatchCurrentAboveFirmRating, eval_time: 1m}
      - alertname: SpanwatchCurrentAboveFirmRating
        eval_time: 2m
        exp_alerts:
          - exp_labels: *north_warning
            exp_annotations:
              summary: "Line north, span T2 (limit: clearance): the current is 80 A above the firm rating."
              runbook: docs/alerts.md#spanwatchcurrentabovefirmrating
      - {alertname: SpanwatchCurrentAboveRating, eval_time: 2m}
      - {alertname: SpanwatchCurrentAboveFirmRating, eval_time: 9m}

  - name: power above a loadability that is not the thermal one
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_headroom_watts{line="north", duration="continuous"}', values: -30e6+0x9}
      - {series: 'spanwatch_line_loadability_limit_info{line="north", duration="continuous", limit="voltage_drop"}', values: 1+0x9}
      - {series: 'spanwatch_line_headroom_watts{line="hot", duration="continuous"}', values: -30e6+0x9}
      - {series: 'spanwatch_line_loadability_limit_info{line="hot", duration="continuous", limit="thermal"}', values: 1+0x9}
      - {series: 'spanwatch_line_headroom_watts{line="south", duration="continuous"}', values: 1e6+0x9}
      - {series: 'spanwatch_line_loadability_limit_info{line="south", duration="continuous", limit="voltage_drop"}', values: 1+0x9}
    alert_rule_test:
      - {alertname: SpanwatchPowerAboveLoadability, eval_time: 4m}
      - alertname: SpanwatchPowerAboveLoadability
        eval_time: 5m
        exp_alerts:
          - exp_labels: *north_warning
            exp_annotations:
              summary: "Line north (limit: voltage_drop): the power is 30 MW above the loadability."
              runbook: docs/alerts.md#spanwatchpoweraboveloadability

  - name: low headroom
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_current_amperes{line="north"}', values: 950+0x20}
      - {series: 'spanwatch_line_ampacity_amperes{line="north", duration="continuous"}', values: 1000+0x20}
      - {series: 'spanwatch_line_headroom_amperes{line="north", duration="continuous"}', values: 50+0x20}
      - {series: 'spanwatch_line_limit_info{line="north", duration="continuous", limit="temperature", span="T1"}', values: 1+0x20}
      - {series: 'spanwatch_line_current_amperes{line="south"}', values: 890+0x20}
      - {series: 'spanwatch_line_ampacity_amperes{line="south", duration="continuous"}', values: 1000+0x20}
    alert_rule_test:
      - {alertname: SpanwatchLowHeadroom, eval_time: 9m}
      - alertname: SpanwatchLowHeadroom
        eval_time: 10m
        exp_alerts:
          - exp_labels: *north_warning
            exp_annotations:
              summary: "Line north, span T1 (limit: temperature): the current is 95% of the continuous ampacity."
              runbook: docs/alerts.md#spanwatchlowheadroom

  - name: an allowance is used up; the top band has none, and counts once it is entered
    interval: 1m
    input_series:
      - {series: 'spanwatch_line_overload_seconds{line="north", above="1.13", up_to="1.36"}', values: 28740 28800}
      - {series: 'spanwatch_line_overload_allowance_seconds{line="north", above="1.13", up_to="1.36"}', values: 28800 28800}
      - {series: 'spanwatch_line_overload_seconds{line="north", above="1.36", up_to="inf"}', values: 0 360}
      - {series: 'spanwatch_line_overload_allowance_seconds{line="north", above="1.36", up_to="inf"}', values: 0 0}
    alert_rule_test:
      - {alertname: SpanwatchOverloadAllowanceUsed, eval_time: 0m}
      - alertname: SpanwatchOverloadAllowanceUsed
        eval_time: 1m
        exp_alerts:
          - exp_labels: {line: north, above: "1.13", concern: allowance, severity: warning}
            exp_annotations:
              summary: "Line north: 8.0 h this year in the band above 1.13 times its static rating, which uses up the allowance."
              runbook: docs/alerts.md#spanwatchoverloadallowanceused
          - exp_labels: {line: north, above: "1.36", concern: allowance, severity: warning}
            exp_annotations:
              summary: "Line north: 0.1 h this year in the band above 1.36 times its static rating, which uses up the allowance."
              runbook: docs/alerts.md#spanwatchoverloadallowanceused

  - name: a score is below its own promise, once three days have been scored
    interval: 1m
    input_series:
      - {series: 'spanwatch_rating_promised_ratio{instance="a", promise="firm_2k"}', values: 0.98+0x90}
      - {series: 'spanwatch_rating_promised_ratio{instance="a", promise="firm_10k"}', values: 0.997+0x90}
      - {series: 'spanwatch_rating_promised_ratio{instance="b", promise="firm_10k"}', values: 0.997+0x90}
      - {series: 'spanwatch_line_rating_held_ratio{instance="a", line="north", promise="firm_2k"}', values: 0.99+0x90}
      - {series: 'spanwatch_line_rating_held_ratio{instance="a", line="north", promise="firm_10k"}', values: 0.992+0x90}
      - {series: 'spanwatch_line_rating_held_ratio{instance="b", line="north", promise="firm_10k"}', values: 0.5+0x90}
      - {series: 'spanwatch_line_rating_held_ratio{instance="a", line="south", promise="firm_2k"}', values: 0.98+0x90}
      - {series: 'spanwatch_line_rating_scored_seconds{instance="a", line="north", promise="firm_2k"}', values: 258600+60x90}
      - {series: 'spanwatch_line_rating_scored_seconds{instance="a", line="north", promise="firm_10k"}', values: 258600+60x90}
      - {series: 'spanwatch_line_rating_scored_seconds{instance="b", line="north", promise="firm_10k"}', values: 3600+60x90}
      - {series: 'spanwatch_line_rating_scored_seconds{instance="a", line="south", promise="firm_2k"}', values: 900000+60x90}
    alert_rule_test:
      - {alertname: SpanwatchScoreBelowPromise, eval_time: 69m}
      - alertname: SpanwatchScoreBelowPromise
        eval_time: 70m
        exp_alerts:
          - exp_labels: {line: north, promise: firm_10k, concern: score, severity: warning}
            exp_annotations:
              summary: "Line north: firm_10k held for 99.2% of the time, which is less than promised."
              runbook: docs/alerts.md#spanwatchscorebelowpromise
