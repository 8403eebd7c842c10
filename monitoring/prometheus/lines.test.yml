# promtool test rules lines.test.yml
rule_files: [alerts.yml]

tests:
  - name: a shard dies, and its line is still missing after more than an hour
    interval: 1m
    input_series:
      - {series: 'up{job="spanwatch", instance="a"}', values: 1 1 0+0x99}
      - {series: 'spanwatch_shard_info{job="spanwatch", instance="a", shard="1", shards="2"}', values: 1+0x1 stale}
      - {series: 'spanwatch_shards{job="spanwatch", instance="a"}', values: 2+0x1 stale}
      - {series: 'spanwatch_broker_connected{job="spanwatch", instance="a"}', values: 1+0x1 stale}
      - {series: 'spanwatch_spans_exported{job="spanwatch", instance="a"}', values: 1+0x1 stale}
      - {series: 'spanwatch_line_spans{job="spanwatch", instance="a", line="north"}', values: 1+0x1 stale}
      - {series: 'up{job="spanwatch", instance="b"}', values: 1+0x99}
      - {series: 'spanwatch_shard_info{job="spanwatch", instance="b", shard="2", shards="2"}', values: 1+0x99}
      - {series: 'spanwatch_shards{job="spanwatch", instance="b"}', values: 2+0x99}
      - {series: 'spanwatch_broker_connected{job="spanwatch", instance="b"}', values: 1+0x99}
      - {series: 'spanwatch_spans_exported{job="spanwatch", instance="b"}', values: 1+0x99}
      - {series: 'spanwatch_line_spans{job="spanwatch", instance="b", line="south"}', values: 1+0x99}
    alert_rule_test:
      - {alertname: SpanwatchRatingsNotLive, eval_time: 3m}
      - alertname: SpanwatchRatingsNotLive
        eval_time: 5m
        exp_alerts:
          - exp_labels: &north {line: north, concern: ratings, severity: critical}
            exp_annotations:
              summary: "Line north: its ratings are not live. Go by its static rating."
              runbook: docs/alerts.md#spanwatchratingsnotlive
      - alertname: SpanwatchRatingsNotLive
        eval_time: 70m
        exp_alerts:
          - exp_labels: *north
            exp_annotations:
              summary: "Line north: its ratings are not live. Go by its static rating."
              runbook: docs/alerts.md#spanwatchratingsnotlive
    promql_expr_test:
      - expr: sum(spanwatch:line_missing == bool 1)
        eval_time: 70m
        exp_samples: [{value: 1}]

  - name: the only daemon stalls, and recovers
    interval: 1m
    input_series:
      - {series: 'up{job="spanwatch", instance="a"}', values: 1+0x99}
      - {series: 'spanwatch_shard_info{job="spanwatch", instance="a", shard="1", shards="1"}', values: 1+0x99}
      - {series: 'spanwatch_shards{job="spanwatch", instance="a"}', values: 1+0x99}
      - {series: 'spanwatch_broker_connected{job="spanwatch", instance="a"}', values: 1+0x99}
      - {series: 'spanwatch_spans_exported{job="spanwatch", instance="a"}', values: 1 1 stale _x6 1+0x9}
      - {series: 'spanwatch_line_spans{job="spanwatch", instance="a", line="north"}', values: 1 1 stale _x6 1+0x9}
    alert_rule_test:
      - alertname: SpanwatchRatingsNotLive
        eval_time: 5m
        exp_alerts:
          - exp_labels: *north
            exp_annotations:
              summary: "Line north: its ratings are not live. Go by its static rating."
              runbook: docs/alerts.md#spanwatchratingsnotlive
      - {alertname: SpanwatchRatingsNotLive, eval_time: 10m}
    promql_expr_test:
      - expr: sum(spanwatch:line_missing == bool 1)
        eval_time: 10m
        exp_samples: [{value: 0}]

  - name: a second instance covers, until it loses the broker
    interval: 1m
    input_series:
      - {series: 'up{job="spanwatch", instance="a"}', values: 1 1 0+0x99}
      - {series: 'spanwatch_shard_info{job="spanwatch", instance="a", shard="1", shards="1"}', values: 1+0x1 stale}
      - {series: 'spanwatch_shards{job="spanwatch", instance="a"}', values: 1+0x1 stale}
      - {series: 'spanwatch_broker_connected{job="spanwatch", instance="a"}', values: 1+0x1 stale}
      - {series: 'spanwatch_spans_exported{job="spanwatch", instance="a"}', values: 1+0x1 stale}
      - {series: 'spanwatch_line_spans{job="spanwatch", instance="a", line="north"}', values: 1+0x1 stale}
      - {series: 'up{job="spanwatch", instance="b"}', values: 1+0x99}
      - {series: 'spanwatch_shard_info{job="spanwatch", instance="b", shard="1", shards="1"}', values: 1+0x99}
      - {series: 'spanwatch_shards{job="spanwatch", instance="b"}', values: 1+0x99}
      - {series: 'spanwatch_broker_connected{job="spanwatch", instance="b"}', values: 1+0x9 0+0x9}
      - {series: 'spanwatch_spans_exported{job="spanwatch", instance="b"}', values: 1+0x99}
      - {series: 'spanwatch_line_spans{job="spanwatch", instance="b", line="north"}', values: 1+0x99}
    alert_rule_test:
      - {alertname: SpanwatchRatingsNotLive, eval_time: 11m}
      - alertname: SpanwatchRatingsNotLive
        eval_time: 12m
        exp_alerts:
          - exp_labels: *north
            exp_annotations:
              summary: "Line north: its ratings are not live. Go by its static rating."
              runbook: docs/alerts.md#spanwatchratingsnotlive
    promql_expr_test:
      - expr: sum(spanwatch:line_missing == bool 1)
        eval_time: 12m
        exp_samples: [{value: 0}]

  - name: a daemon dies beside one that has other lines
    interval: 1m
    input_series:
      - {series: 'up{job="spanwatch", instance="a"}', values: 1 1 0+0x99}
      - {series: 'spanwatch_shard_info{job="spanwatch", instance="a", shard="1", shards="1"}', values: 1+0x1 stale}
      - {series: 'spanwatch_shards{job="spanwatch", instance="a"}', values: 1+0x1 stale}
      - {series: 'spanwatch_broker_connected{job="spanwatch", instance="a"}', values: 1+0x1 stale}
      - {series: 'spanwatch_spans_exported{job="spanwatch", instance="a"}', values: 1+0x1 stale}
      - {series: 'spanwatch_line_spans{job="spanwatch", instance="a", line="north"}', values: 1+0x1 stale}
      - {series: 'up{job="spanwatch", instance="b"}', values: 1+0x99}
      - {series: 'spanwatch_shard_info{job="spanwatch", instance="b", shard="1", shards="1"}', values: 1+0x99}
      - {series: 'spanwatch_shards{job="spanwatch", instance="b"}', values: 1+0x99}
      - {series: 'spanwatch_broker_connected{job="spanwatch", instance="b"}', values: 1+0x99}
      - {series: 'spanwatch_spans_exported{job="spanwatch", instance="b"}', values: 1+0x99}
      - {series: 'spanwatch_line_spans{job="spanwatch", instance="b", line="south"}', values: 1+0x99}
    alert_rule_test:
      - alertname: SpanwatchRatingsNotLive
        eval_time: 10m
        exp_alerts:
          - exp_labels: *north
            exp_annotations:
              summary: "Line north: its ratings are not live. Go by its static rating."
              runbook: docs/alerts.md#spanwatchratingsnotlive

  - name: a line is removed, and does not come back to mind when the daemon dies
    interval: 1m
    input_series:
      - {series: 'up{job="spanwatch", instance="a"}', values: 1+0x9 0+0x9}
      - {series: 'spanwatch_shard_info{job="spanwatch", instance="a", shard="1", shards="1"}', values: 1+0x9 stale}
      - {series: 'spanwatch_shards{job="spanwatch", instance="a"}', values: 1+0x9 stale}
      - {series: 'spanwatch_broker_connected{job="spanwatch", instance="a"}', values: 1+0x9 stale}
      - {series: 'spanwatch_spans_exported{job="spanwatch", instance="a"}', values: 1+0x9 stale}
      - {series: 'spanwatch_line_spans{job="spanwatch", instance="a", line="north"}', values: 1+0x9 stale}
      - {series: 'spanwatch_line_spans{job="spanwatch", instance="a", line="old"}', values: 1+0x1 stale}
    alert_rule_test:
      - {alertname: SpanwatchRatingsNotLive, eval_time: 4m}
      - {alertname: SpanwatchRatingsNotLive, eval_time: 9m}
      - alertname: SpanwatchRatingsNotLive
        eval_time: 13m
        exp_alerts:
          - exp_labels: *north
            exp_annotations:
              summary: "Line north: its ratings are not live. Go by its static rating."
              runbook: docs/alerts.md#spanwatchratingsnotlive
    promql_expr_test:
      - expr: sum(spanwatch:line_missing == bool 1)
        eval_time: 13m
        exp_samples: [{value: 1}]

  - name: no daemon has ever answered
    interval: 1m
    input_series:
      - {series: 'up{job="spanwatch", instance="a"}', values: 0+0x9}
    alert_rule_test:
      - {alertname: SpanwatchRatingsNotLive, eval_time: 1m}
      - alertname: SpanwatchRatingsNotLive
        eval_time: 2m
        exp_alerts:
          - exp_labels: {concern: ratings, severity: critical}
            exp_annotations:
              summary: "Some or all lines have no live ratings. Go by their static ratings."
              runbook: docs/alerts.md#spanwatchratingsnotlive

  - name: a shard has never been scraped
    interval: 1m
    input_series:
      - {series: 'up{job="spanwatch", instance="b"}', values: 1+0x99}
      - {series: 'spanwatch_shard_info{job="spanwatch", instance="b", shard="2", shards="2"}', values: 1+0x99}
      - {series: 'spanwatch_shards{job="spanwatch", instance="b"}', values: 2+0x99}
      - {series: 'spanwatch_broker_connected{job="spanwatch", instance="b"}', values: 1+0x99}
      - {series: 'spanwatch_spans_exported{job="spanwatch", instance="b"}', values: 1+0x99}
      - {series: 'spanwatch_line_spans{job="spanwatch", instance="b", line="south"}', values: 1+0x99}
    alert_rule_test:
      - alertname: SpanwatchRatingsNotLive
        eval_time: 4m
        exp_alerts:
          - exp_labels: {concern: ratings, severity: critical}
            exp_annotations:
              summary: "Some or all lines have no live ratings. Go by their static ratings."
              runbook: docs/alerts.md#spanwatchratingsnotlive
