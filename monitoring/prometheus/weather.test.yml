# promtool test rules weather.test.yml
rule_files: [alerts.yml]

tests:
  - name: lines that get no new forecast, by failures or by waiting; not for a failure that passes
    interval: 1m
    input_series:
      - {series: 'spanwatch_weather_lines_failing{instance="a"}', values: 2+0x34 0+0x10}
      - {series: 'spanwatch_weather_lines_overdue{instance="a"}', values: 0+0x20 1+0x13 0+0x10}
      - {series: 'spanwatch_weather_lines_failing{instance="paused"}', values: 0+0x45}
      - {series: 'spanwatch_weather_lines_overdue{instance="paused"}', values: 5+0x34 0+0x10}
      - {series: 'spanwatch_weather_lines_failing{instance="brief"}', values: 1+0x15 0+0x29}
      - {series: 'spanwatch_weather_lines_overdue{instance="brief"}', values: 0+0x45}
    alert_rule_test:
      - {alertname: SpanwatchWeatherFailing, eval_time: 29m}
      - alertname: SpanwatchWeatherFailing
        eval_time: 30m
        exp_alerts:
          - exp_labels: {instance: a, concern: service, severity: warning}
            exp_annotations:
              summary: "a gets no new weather forecast for 2 of its lines."
              runbook: docs/alerts.md#spanwatchweatherfailing
          - exp_labels: {instance: paused, concern: service, severity: warning}
            exp_annotations:
              summary: "paused gets no new weather forecast for 5 of its lines."
              runbook: docs/alerts.md#spanwatchweatherfailing
      - {alertname: SpanwatchWeatherFailing, eval_time: 36m}

  - name: an API that will end
    interval: 1m
    input_series:
      - {series: 'spanwatch_weather_deprecated{instance="a"}', values: 0 0 1 1}
    alert_rule_test:
      - {alertname: SpanwatchWeatherDeprecated, eval_time: 1m}
      - alertname: SpanwatchWeatherDeprecated
        eval_time: 2m
        exp_alerts:
          - exp_labels: {instance: a, concern: service, severity: warning}
            exp_annotations:
              summary: "a uses a version of its weather service that will end."
              runbook: docs/alerts.md#spanwatchweatherdeprecated
