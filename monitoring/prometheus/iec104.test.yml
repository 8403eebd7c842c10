rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: the master moves to the other instance and then leaves, beside a shard that only takes measurements
    interval: 1m
    input_series:
      - {series: 'spanwatch_iec104_masters{job="spanwatch", instance="a"}', values: 1 0+0x20}
      - {series: 'spanwatch_iec104_masters{job="spanwatch", instance="b"}', values: 0 1+0x8 0+0x11}
      - {series: 'spanwatch_iec104_masters{job="spanwatch", instance="c"}', values: 0+0x21}
      - {series: 'spanwatch_iec104_points{job="spanwatch", instance="a", direction="out"}', values: 12+0x21}
      - {series: 'spanwatch_iec104_points{job="spanwatch", instance="b", direction="out"}', values: 12+0x21}
      - {series: 'spanwatch_iec104_points{job="spanwatch", instance="c", direction="out"}', values: 0+0x21}
      - {series: 'spanwatch_shard_info{job="spanwatch", instance="a", shard="1", shards="2"}', values: 1+0x21}
      - {series: 'spanwatch_shard_info{job="spanwatch", instance="b", shard="1", shards="2"}', values: 1+0x21}
      - {series: 'spanwatch_shard_info{job="spanwatch", instance="c", shard="2", shards="2"}', values: 1+0x21}
    alert_rule_test:
      - {alertname: SpanwatchIec104NoMaster, eval_time: 9m}
      - alertname: SpanwatchIec104NoMaster
        eval_time: 16m
        exp_alerts:
          - exp_labels: {concern: service, severity: critical, shard: "1"}
            exp_annotations:
              summary: No IEC 104 master takes the ratings of shard 1.
              runbook: docs/alerts.md#spanwatchiec104nomaster

  - name: a remote station fails briefly, and then for good
    interval: 1m
    input_series:
      - {series: 'spanwatch_iec104_remote_up{job="spanwatch", instance="a", remote="rtu"}', values: 1 0 1 0 0 0}
    alert_rule_test:
      - {alertname: SpanwatchIec104RemoteDown, eval_time: 1m}
      - alertname: SpanwatchIec104RemoteDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {concern: service, severity: warning, job: spanwatch, instance: a, remote: rtu}
            exp_annotations:
              summary: a gets no measurements from rtu.
              runbook: docs/alerts.md#spanwatchiec104remotedown
