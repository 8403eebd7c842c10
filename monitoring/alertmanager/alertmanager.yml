# An example, for Alertmanager 0.22 and later. Put your own integrations in the receivers.

receivers:
  - name: control-room
    webhook_configs: [{url: "https://pager.invalid/control-room"}]
  - name: on-call
    webhook_configs: [{url: "https://pager.invalid/on-call"}]
  - name: tickets
    webhook_configs: [{url: "https://tickets.invalid/spanwatch"}]

route:
  # Warnings. A weather station that serves fifty lines makes one ticket.
  receiver: tickets
  group_by: [alertname]
  group_wait: 1m
  group_interval: 15m
  repeat_interval: 24h
  routes:
    # One page a line. If the line gets worse, the same page is brought up to date.
    - matchers: [concern = loading, severity = critical]
      receiver: control-room
      group_by: [line]
      group_wait: 10s
      group_interval: 1m
      repeat_interval: 30m
    # These warnings are worth nothing a quarter of an hour late.
    - matchers: [concern = loading]
      receiver: tickets
      group_by: [line]
      group_wait: 30s
      group_interval: 1m
      repeat_interval: 4h
    # Its remedy is the opposite of an overload's, so no loading alert hides it.
    - matchers: [concern = ice]
      receiver: control-room
      group_by: [concern]
      group_wait: 10s
      group_interval: 1m
      repeat_interval: 4h
    # One page for all the lines without live ratings. On-call hears of the cause.
    - matchers: [concern = ratings]
      receiver: control-room
      group_by: [concern]
      group_wait: 30s
      group_interval: 1m
      repeat_interval: 30m
    # These change what an operator may rely on, so the control room hears as well as on-call.
    - matchers: ['alertname =~ "Spanwatch(PublishesRefused|NoReadings)"']
      receiver: control-room
      group_by: [alertname]
      group_wait: 30s
      group_interval: 1m
      repeat_interval: 30m
      continue: true
    # A spool can fill within the hour.
    - matchers: [alertname = SpanwatchSpoolFilling]
      receiver: on-call
      group_wait: 30s
      group_interval: 5m
      repeat_interval: 4h
    # One page for the service, however many instances and shards an outage takes.
    - matchers: [concern = service, severity = critical]
      receiver: on-call
      group_by: [concern]
      group_wait: 30s
      group_interval: 5m
      repeat_interval: 4h

inhibit_rules:
  # Of a line's loading alerts, only the gravest is sent.
  - source_matchers: [alertname = SpanwatchClearanceViolated]
    target_matchers: [concern = loading, alertname != SpanwatchClearanceViolated]
    equal: [line]
  - source_matchers: [alertname = SpanwatchOverTemperature]
    target_matchers: ['alertname =~ "Spanwatch(ViolationImminent|CurrentAboveRating)"']
    equal: [line]
  - source_matchers: [alertname = SpanwatchViolationImminent]
    target_matchers: [alertname = SpanwatchCurrentAboveRating]
    equal: [line]
  - source_matchers: [concern = loading, severity = critical]
    target_matchers: [concern = loading, severity = warning]
    equal: [line]
  - source_matchers: [alertname = SpanwatchViolationForecast]
    target_matchers: ['alertname =~ "Spanwatch(CurrentAboveFirmRating|PowerAboveLoadability|LowHeadroom)"']
    equal: [line]
  - source_matchers: [alertname = SpanwatchCurrentAboveFirmRating]
    target_matchers: ['alertname =~ "Spanwatch(PowerAboveLoadability|LowHeadroom)"']
    equal: [line]
  - source_matchers: [alertname = SpanwatchPowerAboveLoadability]
    target_matchers: [alertname = SpanwatchLowHeadroom]
    equal: [line]

  # A cause hides its effects. Nothing about data or the service ever hides a loading alert.
  - source_matchers: [alertname = SpanwatchSectionUnsolved]
    target_matchers: ['alertname =~ "SpanwatchLineOnFallback(Wind)?"']
    equal: [line]
  - source_matchers: [alertname = SpanwatchLineOnFallback]
    target_matchers: ['alertname =~ "Spanwatch(LineOnFallbackWind|SourceLost)"']
    equal: [line]
  - source_matchers: [alertname = SpanwatchNoReadings]
    target_matchers: ['alertname =~ "Spanwatch(LineOnFallback|LineOnFallbackWind|CurrentStale|SourceLost)"']
  - source_matchers: [alertname = SpanwatchNoReadings]
    target_matchers: [alertname = SpanwatchSensorSuspect, reason = lost]
  - source_matchers: [alertname = SpanwatchBrokerDown]
    target_matchers: ['alertname =~ "Spanwatch(NoReadings|InstancesDisagree)"']
  - source_matchers: [alertname = SpanwatchDaemonAbsent]
    target_matchers: [alertname = SpanwatchNeverReady]
    equal: [instance]
  - source_matchers: [alertname = SpanwatchDiskNearlyFull]
    target_matchers: [alertname = SpanwatchDiskFilling]
    equal: [instance, volume]
