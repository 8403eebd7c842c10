# promtool test rules service.test.yml
# In each case, instance b is sound and must raise nothing.
rule_files: [alerts.yml]

tests:
  - name: a daemon is absent; a restart raises nothing
    interval: 1m
    input_series:
      - {series: 'up{job="spanwatch", instance="a"}', values: 1 0+0x9}
      - {series: 'up{job="spanwatch", instance="b"}', values: 1 1 0 1+0x9}
      - {series: 'up{job="other", instance="c"}', values: 0+0x9}
    alert_rule_test:
      - {alertname: SpanwatchDaemonAbsent, eval_time: 2m}
      - alertname: SpanwatchDaemonAbsent
        eval_time: 3m
        exp_alerts:
          - exp_labels: &a_critical {job: spanwatch, instance: a, concern: service, severity: critical}
            exp_annotations:
              summary: a does not answer.
              runbook: docs/alerts.md#spanwatchdaemonabsent

  - name: no daemon is scraped at all
    interval: 1m
    input_series:
      - {series: 'up{job="other", instance="c"}', values: 1+0x9}
    alert_rule_test:
      - alertname: SpanwatchDaemonAbsent
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: spanwatch, concern: service, severity: critical}
            exp_annotations:
              summary: The job spanwatch has no target.
              runbook: docs/alerts.md#spanwatchdaemonabsent

  - name: a shard is missing, though as many daemons run as there are shards
    interval: 1m
    input_series:
      - {series: 'spanwatch_shard_info{instance="a1", shard="1", shards="3"}', values: 1+0x20}
      - {series: 'spanwatch_shards{instance="a1"}', values: 3+0x20}
      - {series: 'spanwatch_shard_info{instance="b1", shard="1", shards="3"}', values: 1+0x20}
      - {series: 'spanwatch_shards{instance="b1"}', values: 3+0x20}
      - {series: 'spanwatch_shard_info{instance="a2", shard="2", shards="3"}', values: 1+0x4 stale _x4 1+0x9}
      - {series: 'spanwatch_shards{instance="a2"}', values: 3+0x4 stale _x4 3+0x9}
      - {series: 'spanwatch_shard_info{instance="a3", shard="3", shards="3"}', values: 1+0x20}
      - {series: 'spanwatch_shards{instance="a3"}', values: 3+0x20}
    alert_rule_test:
      - {alertname: SpanwatchShardMissing, eval_time: 6m}
      - alertname: SpanwatchShardMissing
        eval_time: 7m
        exp_alerts:
          - exp_labels: {shards: "3", concern: service, severity: critical}
            exp_annotations:
              summary: "No daemon rates the lines of 1 of the 3 shards. Running: 1 3."
              runbook: docs/alerts.md#spanwatchshardmissing
      - {alertname: SpanwatchShardMissing, eval_time: 10m}

  - name: cycles stall; slow ones that keep their period do not
    interval: 1m
    input_series:
      - {series: 'spanwatch_last_cycle_timestamp_seconds{job="spanwatch", instance="a"}', values: 0 60 120+0x9}
      - {series: 'spanwatch_cycle_period_seconds{job="spanwatch", instance="a"}', values: 60+0x9}
      - {series: 'spanwatch_last_cycle_timestamp_seconds{job="spanwatch", instance="b"}', values: 0+0x9}
      - {series: 'spanwatch_cycle_period_seconds{job="spanwatch", instance="b"}', values: 600+0x9}
    alert_rule_test:
      - {alertname: SpanwatchCyclesStalled, eval_time: 4m}
      - alertname: SpanwatchCyclesStalled
        eval_time: 5m
        exp_alerts:
          - exp_labels: *a_critical
            exp_annotations:
              summary: "a: its last cycle is 3m 0s from the present."
              runbook: docs/alerts.md#spanwatchcyclesstalled

  - name: a daemon keeps dying before its first cycle
    interval: 1m
    input_series:
      - {series: 'up{job="spanwatch", instance="a"}', values: 1 0 1 0 1 0 1 0 1 0 1}
      - {series: 'spanwatch_cycles_total{job="spanwatch", instance="a"}', values: 0 stale 0 stale 0 stale 0 stale 0 stale 0}
      - {series: 'process_start_time_seconds{job="spanwatch", instance="a"}', values: 0 stale 120 stale 240 stale 360}
      - {series: 'up{job="spanwatch", instance="b"}', values: 1+0x10}
      - {series: 'spanwatch_cycles_total{job="spanwatch", instance="b"}', values: 0 0 0 1+1x9}
      - {series: 'process_start_time_seconds{job="spanwatch", instance="b"}', values: 0 60+0x9}
    alert_rule_test:
      - {alertname: SpanwatchDaemonAbsent, eval_time: 9m}
      - {alertname: SpanwatchNeverReady, eval_time: 9m}
      - alertname: SpanwatchNeverReady
        eval_time: 10m
        exp_alerts:
          - exp_labels: *a_critical
            exp_annotations:
              summary: a has not finished a first cycle.
              runbook: docs/alerts.md#spanwatchneverready
      - {alertname: SpanwatchRestarting, eval_time: 5m}
      - alertname: SpanwatchRestarting
        eval_time: 6m
        exp_alerts:
          - exp_labels: &a_warning {job: spanwatch, instance: a, concern: service, severity: warning}
            exp_annotations:
              summary: a has restarted 3 times in 30 minutes.
              runbook: docs/alerts.md#spanwatchrestarting

  - name: the broker and the database go down, and come back
    interval: 1m
    input_series:
      - {series: 'spanwatch_broker_connected{job="spanwatch", instance="a"}', values: 1 0 0 0 1+0x20}
      - {series: 'spanwatch_broker_connected{job="spanwatch", instance="b"}', values: 1 1 0 1+0x20}
      - {series: 'spanwatch_broker_connected{job="spanwatch", instance="starting"}', values: 0+0x20}
      - {series: 'spanwatch_cycles_total{job="spanwatch", instance="a"}', values: 1+1x20}
      - {series: 'spanwatch_cycles_total{job="spanwatch", instance="b"}', values: 1+1x20}
      - {series: 'spanwatch_cycles_total{job="spanwatch", instance="starting"}', values: 0+0x20}
      - {series: 'spanwatch_storage_up{job="spanwatch", instance="a"}', values: 1 0 0 0 1+0x20}
      - {series: 'spanwatch_storage_up{job="spanwatch", instance="b"}', values: 1 1 0 1+0x20}
    alert_rule_test:
      - {alertname: SpanwatchBrokerDown, eval_time: 2m}
      - alertname: SpanwatchBrokerDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: *a_critical
            exp_annotations:
              summary: a has no connection to the broker.
              runbook: docs/alerts.md#spanwatchbrokerdown
      - {alertname: SpanwatchBrokerDown, eval_time: 12m}
      - {alertname: SpanwatchDatabaseDown, eval_time: 2m}
      - alertname: SpanwatchDatabaseDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: *a_critical
            exp_annotations:
              summary: a cannot write to its database.
              runbook: docs/alerts.md#spanwatchdatabasedown
      - {alertname: SpanwatchDatabaseDown, eval_time: 12m}

  - name: readings stop; sparse ones are fine while the currents count as fresh
    interval: 1m
    input_series:
      - {series: 'spanwatch_readings_total{instance="a"}', values: 0 100+0x30}
      - {series: 'spanwatch_line_current_stale{instance="a", line="north"}', values: 0+0x14 1+0x15}
    alert_rule_test:
      - {alertname: SpanwatchNoReadings, eval_time: 16m}
      - alertname: SpanwatchNoReadings
        eval_time: 17m
        exp_alerts:
          - exp_labels: {concern: service, severity: critical}
            exp_annotations:
              summary: No readings arrive, and no line has a fresh current.
              runbook: docs/alerts.md#spanwatchnoreadings

  - name: readings and ratings are dropped; old losses and a restart raise nothing
    interval: 1m
    input_series:
      - {series: 'spanwatch_readings_unstored_total{job="spanwatch", instance="a"}', values: 0 0 1+0x20}
      - {series: 'spanwatch_ratings_unstored_total{job="spanwatch", instance="a"}', values: 0 0 0 1+0x20}
      - {series: 'spanwatch_readings_unstored_total{job="spanwatch", instance="b"}', values: 7 7 0+0x20}
      - {series: 'spanwatch_ratings_unstored_total{job="spanwatch", instance="b"}', values: 7+0x20}
    alert_rule_test:
      - alertname: SpanwatchReadingsNotStored
        eval_time: 2m
        exp_alerts:
          - exp_labels: *a_critical
            exp_annotations:
              summary: a has dropped readings that it could not store.
              runbook: docs/alerts.md#spanwatchreadingsnotstored
      - {alertname: SpanwatchReadingsNotStored, eval_time: 15m}
      - {alertname: SpanwatchRatingsNotStored, eval_time: 2m}
      - alertname: SpanwatchRatingsNotStored
        eval_time: 3m
        exp_alerts:
          - exp_labels: *a_critical
            exp_annotations:
              summary: a has published ratings that it could not store.
              runbook: docs/alerts.md#spanwatchratingsnotstored

  - name: cycles are missed again and again; once raises nothing
    interval: 1m
    input_series:
      - {series: 'spanwatch_cycles_skipped_total{job="spanwatch", instance="a"}', values: 0+0x20 1 1 2+0x9}
      - {series: 'spanwatch_cycles_failed_total{job="spanwatch", instance="a"}', values: 0+0x23 1+0x9}
      - {series: 'spanwatch_cycles_skipped_total{job="spanwatch", instance="b"}', values: 0+0x20 1+0x9}
      - {series: 'spanwatch_cycles_failed_total{job="spanwatch", instance="b"}', values: 0+0x30}
    alert_rule_test:
      - {alertname: SpanwatchCyclesMissed, eval_time: 22m}
      - alertname: SpanwatchCyclesMissed
        eval_time: 24m
        exp_alerts:
          - exp_labels: *a_warning
            exp_annotations:
              summary: a keeps skipping or failing cycles.
              runbook: docs/alerts.md#spanwatchcyclesmissed

  - name: an edit of the overrides is refused, and then mended
    interval: 1m
    input_series:
      - {series: 'spanwatch_overrides_accepted{job="spanwatch", instance="a"}', values: 1 0 1}
    alert_rule_test:
      - alertname: SpanwatchOverridesRefused
        eval_time: 1m
        exp_alerts:
          - exp_labels: {concern: service, severity: critical, job: spanwatch, instance: a}
            exp_annotations:
              summary: a refused its overrides table, so a derating may not be in force.
              runbook: docs/alerts.md#spanwatchoverridesrefused
      - {alertname: SpanwatchOverridesRefused, eval_time: 2m}

  - name: a reload is refused, and then mended
    interval: 1m
    input_series:
      - {series: 'spanwatch_config_last_reload_successful{job="spanwatch", instance="a"}', values: 1 0 1}
      - {series: 'spanwatch_config_last_reload_successful{job="spanwatch", instance="b"}', values: 1 1 1}
    alert_rule_test:
      - alertname: SpanwatchReloadRefused
        eval_time: 1m
        exp_alerts:
          - exp_labels: *a_warning
            exp_annotations:
              summary: a refused its new configuration, and would not start with it.
              runbook: docs/alerts.md#spanwatchreloadrefused
      - {alertname: SpanwatchReloadRefused, eval_time: 2m}

  - name: results are refused for a time; old refusals raise nothing
    interval: 1m
    input_series:
      - {series: 'spanwatch_mqtt_publishes_refused_total{job="spanwatch", instance="a", reason="not_authorized"}', values: 0 0 5 10+0x20}
      - {series: 'spanwatch_mqtt_publishes_refused_total{job="spanwatch", instance="b", reason="not_authorized"}', values: 7+0x20}
      - {series: 'process_start_time_seconds{job="spanwatch", instance="b"}', values: -9000+0x20}
    alert_rule_test:
      - {alertname: SpanwatchPublishesRefused, eval_time: 1m}
      - alertname: SpanwatchPublishesRefused
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: spanwatch, instance: a, reason: not_authorized, concern: service, severity: critical}
            exp_annotations:
              summary: "a: the broker refuses results (not_authorized). Ratings from the broker may be old and too high."
              runbook: docs/alerts.md#spanwatchpublishesrefused
      - {alertname: SpanwatchPublishesRefused, eval_time: 14m}

  - name: a result is refused before the first scrape
    interval: 1m
    input_series:
      - {series: 'spanwatch_mqtt_publishes_refused_total{job="spanwatch", instance="a", reason="too_large"}', values: 1+0x20}
      - {series: 'spanwatch_mqtt_publishes_refused_total{job="spanwatch", instance="a", reason="not_authorized"}', values: 0+0x20}
      - {series: 'process_start_time_seconds{job="spanwatch", instance="a"}', values: -20+0x20}
    alert_rule_test:
      - alertname: SpanwatchPublishesRefused
        eval_time: 0m
        exp_alerts:
          - exp_labels: {job: spanwatch, instance: a, reason: too_large, concern: service, severity: critical}
            exp_annotations:
              summary: "a: the broker refuses results (too_large). Ratings from the broker may be old and too high."
              runbook: docs/alerts.md#spanwatchpublishesrefused
      - {alertname: SpanwatchPublishesRefused, eval_time: 10m}

  - name: subscriptions are refused; one that the next try mends raises nothing
    interval: 1m
    input_series:
      - {series: 'spanwatch_mqtt_subscriptions_refused{job="spanwatch", instance="a"}', values: 0 2 2 2 0+0x9}
      - {series: 'spanwatch_mqtt_subscriptions_refused{job="spanwatch", instance="b"}', values: 0 1 0+0x9}
    alert_rule_test:
      - {alertname: SpanwatchSubscriptionsRefused, eval_time: 2m}
      - alertname: SpanwatchSubscriptionsRefused
        eval_time: 3m
        exp_alerts:
          - exp_labels: *a_critical
            exp_annotations:
              summary: "a: the broker refuses 2 of its subscriptions."
              runbook: docs/alerts.md#spanwatchsubscriptionsrefused
      - {alertname: SpanwatchSubscriptionsRefused, eval_time: 10m}

  - name: a gap was found before the first scrape, and counts for an hour
    interval: 1m
    input_series:
      - {series: 'spanwatch_last_gap_timestamp_seconds{job="spanwatch", instance="a", cause="session_lost"}', values: _ 30+0x70}
      - {series: 'spanwatch_last_gap_timestamp_seconds{job="spanwatch", instance="b", cause="session_lost"}', values: 0+0x70}
    alert_rule_test:
      - alertname: SpanwatchReadingGap
        eval_time: 1m
        exp_alerts:
          - exp_labels: {job: spanwatch, instance: a, cause: session_lost, concern: service, severity: critical}
            exp_annotations:
              summary: "a has lost readings (session_lost), so its temperatures are in doubt."
              runbook: docs/alerts.md#spanwatchreadinggap
      - {alertname: SpanwatchReadingGap, eval_time: 67m}

  - name: the spool cannot be written
    interval: 1m
    input_series:
      - {series: 'spanwatch_spool_up{job="spanwatch", instance="a"}', values: 1 0 0 0 1+0x9}
      - {series: 'spanwatch_spool_up{job="spanwatch", instance="b"}', values: 1 1 0 1+0x9}
    alert_rule_test:
      - {alertname: SpanwatchSpoolDown, eval_time: 2m}
      - alertname: SpanwatchSpoolDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: *a_warning
            exp_annotations:
              summary: "a cannot write to its spool."
              runbook: docs/alerts.md#spanwatchspooldown
      - {alertname: SpanwatchSpoolDown, eval_time: 10m}

  - name: the spool will be full within two hours; one that fills slowly raises nothing
    interval: 1m
    input_series:
      - {series: 'spanwatch_spool_bytes{job="spanwatch", instance="a"}', values: 0+10x9}
      - {series: 'spanwatch_spool_limit_bytes{job="spanwatch", instance="a"}', values: 1000+0x9}
      - {series: 'spanwatch_spool_bytes{job="spanwatch", instance="b"}', values: 0+1x9}
      - {series: 'spanwatch_spool_limit_bytes{job="spanwatch", instance="b"}', values: 1000+0x9}
    alert_rule_test:
      - {alertname: SpanwatchSpoolFilling, eval_time: 2m}
      - alertname: SpanwatchSpoolFilling
        eval_time: 3m
        exp_alerts:
          - exp_labels: *a_warning
            exp_annotations:
              summary: "a: its spool is filling up, and 3% is used."
              runbook: docs/alerts.md#spanwatchspoolfilling

  - name: the spool is nearly full, and grows no more
    interval: 1m
    input_series:
      - {series: 'spanwatch_spool_bytes{job="spanwatch", instance="a"}', values: 990+0x9}
      - {series: 'spanwatch_spool_limit_bytes{job="spanwatch", instance="a"}', values: 1000+0x9}
    alert_rule_test:
      - alertname: SpanwatchSpoolFilling
        eval_time: 2m
        exp_alerts:
          - exp_labels: *a_warning
            exp_annotations:
              summary: "a: its spool is filling up, and 99% is used."
              runbook: docs/alerts.md#spanwatchspoolfilling

  - name: a disk will be full within four days; one that has a month raises nothing
    interval: 1m
    input_series:
      - {series: 'spanwatch_storage_free_bytes{job="spanwatch", instance="a", volume="database"}', values: 50610-10x70}
      - {series: 'spanwatch_storage_size_bytes{job="spanwatch", instance="a", volume="database"}', values: 100000+0x70}
      - {series: 'spanwatch_storage_free_bytes{job="spanwatch", instance="b", volume="database"}', values: 50000-1x70}
      - {series: 'spanwatch_storage_size_bytes{job="spanwatch", instance="b", volume="database"}', values: 100000+0x70}
    alert_rule_test:
      - {alertname: SpanwatchDiskFilling, eval_time: 60m}
      - alertname: SpanwatchDiskFilling
        eval_time: 61m
        exp_alerts:
          - exp_labels: {job: spanwatch, instance: a, volume: database, concern: service, severity: warning}
            exp_annotations:
              summary: "a: the database's disk is filling up, and has 50% free."
              runbook: docs/alerts.md#spanwatchdiskfilling
      - {alertname: SpanwatchDiskNearlyFull, eval_time: 61m}

  - name: a disk has little room, and then nearly none
    interval: 1m
    input_series:
      - {series: 'spanwatch_storage_free_bytes{job="spanwatch", instance="a", volume="spool"}', values: 14+0x60 4+0x9}
      - {series: 'spanwatch_storage_size_bytes{job="spanwatch", instance="a", volume="spool"}', values: 100+0x70}
      - {series: 'spanwatch_storage_free_bytes{job="spanwatch", instance="b", volume="spool"}', values: 16+0x70}
      - {series: 'spanwatch_storage_size_bytes{job="spanwatch", instance="b", volume="spool"}', values: 100+0x70}
    alert_rule_test:
      - alertname: SpanwatchDiskFilling
        eval_time: 60m
        exp_alerts:
          - exp_labels: {job: spanwatch, instance: a, volume: spool, concern: service, severity: warning}
            exp_annotations:
              summary: "a: the spool's disk is filling up, and has 14% free."
              runbook: docs/alerts.md#spanwatchdiskfilling
      - {alertname: SpanwatchDiskNearlyFull, eval_time: 62m}
      - alertname: SpanwatchDiskNearlyFull
        eval_time: 63m
        exp_alerts:
          - exp_labels: {job: spanwatch, instance: a, volume: spool, concern: service, severity: critical}
            exp_annotations:
              summary: "a: the spool's disk has 4% free."
              runbook: docs/alerts.md#spanwatchdisknearlyfull
