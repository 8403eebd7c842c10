# Alerts for Spanwatch, for Prometheus 2.42 and later. docs/alerts.md is the runbook.
#
# An alert about a line is identified by the line alone. The span is looked up for the summary, so the alert stays the
# same when another span becomes the worst, and instances that rate the same line raise it once.
# Alertmanager routes on `concern` and `severity`. An alert keeps firing at least as long as those that it inhibits,
# so that they do not surface during a recovery.

groups:
  # Which lines ought to be rated. A line was removed on purpose if it is gone while every daemon has results.
  - name: spanwatch-lines
    rules:
      # 1 or 0. A daemon gives spanwatch_spans_exported along with its results, even if it has no lines.
      - record: spanwatch:all_live
        expr: |
          0 * count(up{job="spanwatch"} unless spanwatch_spans_exported)
          or min(
            count by (shards) (count by (shard, shards) (spanwatch_shard_info))
            == bool max by (shards) (spanwatch_shards * ignoring (shard, shards) group_right () spanwatch_shard_info)
          )
          or vector(0)

      # Over two minutes, since rules that follow each other may see different scrapes.
      - record: spanwatch:line_removed
        expr: |
          (last_over_time(spanwatch:line_missing[1h]) >= 0 or count by (line) (spanwatch:excess:before))
          unless on (line) (spanwatch_line_spans or last_over_time(spanwatch_line_spans[2m]))
          and on () min_over_time(spanwatch:all_live[2m]) == 1

      # 0 or 1 for each line. It renews itself, and a last sample of -1 ends that.
      - record: spanwatch:line_missing
        expr: |
          0 * count by (line) (spanwatch_line_spans)
          or 0 * spanwatch:line_removed - 1
          or 0 * (last_over_time(spanwatch:line_missing[1h]) >= 0) + 1 - scalar(spanwatch:all_live)

      - alert: SpanwatchRatingsNotLive
        # The last part is for an outage that began before Prometheus knew the lines.
        expr: |
          count by (line) (spanwatch:line_missing == 1 or spanwatch_line_spans)
          unless on (line) (spanwatch_line_spans and on (instance) spanwatch_broker_connected == 1)
          or count(absent(spanwatch_spans_exported) or ALERTS{alertname="SpanwatchShardMissing"})
          unless on () spanwatch:line_missing == 1
        for: 2m
        labels: {concern: ratings, severity: critical}
        annotations:
          summary: >-
            {{ with $labels.line }}Line {{ . }}: its ratings are not live. Go by its static rating.
            {{- else }}Some or all lines have no live ratings. Go by their static ratings.{{ end }}
          runbook: docs/alerts.md#spanwatchratingsnotlive

  # The worst instance counts. The alerts are in order of precedence: each one inhibits those below it.
  #
  # Silence must not end them, so they read a memory and not the daemons. In spanwatch:excess, a value above 0 is what
  # the last result in trouble showed, and 0 says that a later one showed it to be over. Sound lines have none.
  - name: spanwatch-loading
    rules:
      # A range, unlike an alert's own state, outlasts a restart of Prometheus.
      - record: spanwatch:excess:before
        expr: last_over_time(spanwatch:excess[1d]) > 0

      # Above 0, a result's temperatures and clearances can show trouble, but not that it is over.
      - record: spanwatch:line_doubts
        expr: |
          (spanwatch_line_current_stale + spanwatch_line_past_assumed + spanwatch_line_unsolved_sections)
          and on (line) spanwatch:excess:before

      # What present results show: first the trouble, and then the proof that it is over.
      - record: spanwatch:excess:present
        labels: {of: clearance}
        expr: |
          -min by (line) (spanwatch_line_clearance_margin_meters{horizon="now"}) > 0
          or 0 * count by (line) (
            spanwatch_line_clearance_margin_meters{horizon="now"}
            and on (instance, line) spanwatch:line_doubts == 0
          )

      - record: spanwatch:excess:present
        labels: {of: temperature}
        expr: |
          -min by (line) (spanwatch_line_temperature_margin_celsius{horizon="now"}) > 0
          or 0 * count by (line) (
            spanwatch_line_temperature_margin_celsius{horizon="now"}
            and on (instance, line) spanwatch:line_doubts == 0
          )

      - record: spanwatch:excess:present
        labels: {of: imminent}
        expr: |
          min by (line) (spanwatch_line_time_to_violation_seconds) > 0 <= 15 * 60
          or 0 * count by (line) (
            spanwatch_line_time_to_violation_seconds
            and on (instance, line) spanwatch:line_doubts == 0
          )

      - record: spanwatch:excess:present
        labels: {of: ampacity}
        expr: |
          -min by (line) (spanwatch_line_headroom_amperes{duration="continuous"}) > 0
          or 0 * count by (line) (
            spanwatch_line_headroom_amperes{duration="continuous"}
            and on (line) spanwatch:excess:before
            unless on (instance, line) spanwatch_line_unsolved_sections > 0
          )

      - record: spanwatch:excess:present
        labels: {of: forecast}
        expr: |
          min by (line) (spanwatch_line_time_to_violation_seconds) > 0 < +Inf
          or 0 * count by (line) (
            spanwatch_line_time_to_violation_seconds
            and on (instance, line) spanwatch:line_doubts == 0
          )

      - record: spanwatch:excess:present
        labels: {of: firm}
        expr: |
          -min by (line) (spanwatch_line_firm_headroom_amperes{duration="continuous"}) > 0
          or 0 * count by (line) (
            spanwatch_line_firm_headroom_amperes{duration="continuous"}
            and on (line) spanwatch:excess:before
            unless on (instance, line) spanwatch_line_unsolved_sections > 0
          )

      - record: spanwatch:excess:present
        labels: {of: power}
        expr: |
          -min by (line) (
            spanwatch_line_headroom_watts{duration="continuous"}
            unless ignoring (limit) spanwatch_line_loadability_limit_info{limit="thermal"}
          ) / 1e6 > 0
          or 0 * count by (line) (
            spanwatch_line_headroom_watts{duration="continuous"} >= 0
            and on (line) spanwatch:excess:before
            unless on (instance, line) spanwatch_line_unsolved_sections > 0
          )

      - record: spanwatch:excess:present
        labels: {of: headroom}
        expr: |
          max by (line) (
            spanwatch_line_current_amperes / ignoring (duration) spanwatch_line_ampacity_amperes{duration="continuous"}
          ) > 0.9
          or 0 * count by (line) (
            spanwatch_line_headroom_amperes{duration="continuous"}
            and on (line) spanwatch:excess:before
            unless on (instance, line) spanwatch_line_unsolved_sections > 0
          )

      # A line that was removed, or has had its towers removed, will never give that proof.
      - record: spanwatch:excess
        expr: |
          spanwatch:excess:present > 0
          or spanwatch:excess:present and spanwatch:excess:before
          or 0 * spanwatch:excess:before and on (line) spanwatch:line_removed
          or 0 * spanwatch:excess:before{of=~"clearance|temperature|imminent|forecast"}
          and on (line) max by (line) (spanwatch_line_spans) == 0
          or spanwatch:excess:before

      - record: spanwatch:excess:seen_at
        expr: |
          timestamp(spanwatch:excess:present) and spanwatch:excess:present > 0
          or last_over_time(spanwatch:excess:seen_at[1d]) and spanwatch:excess > 0

      - alert: SpanwatchClearanceViolated
        expr: -max by (line) (spanwatch:excess{of="clearance"}) < 0
        keep_firing_for: 5m
        labels: {concern: loading, severity: critical}
        annotations:
          summary: >-
            Line {{ $labels.line }}
            {{- range printf `time() - spanwatch:excess:seen_at{line=%q, of="clearance"} > 0` $labels.line | query
            }}, as last seen {{ humanizeDuration .Value }} ago and not known to be over{{ else }}
            {{- range printf `spanwatch_line_tightest_span_info{line=%[1]q} and ignoring (span)
            bottomk(1, spanwatch_line_clearance_margin_meters{line=%[1]q, horizon="now"})` $labels.line | query
            }}, span {{ .Labels.span }}{{ end }}{{ end }}: the clearance margin is {{ printf "%.2f" $value }} m
            {{- range printf `max(spanwatch_line_ice_kilograms_per_meter{line=%q}) > 0` $labels.line | query
            }}, under ice{{ end }}.
          runbook: docs/alerts.md#spanwatchclearanceviolated

      - alert: SpanwatchOverTemperature
        expr: max by (line) (spanwatch:excess{of="temperature"}) > 0
        keep_firing_for: 5m
        labels: {concern: loading, severity: critical}
        annotations:
          summary: >-
            Line {{ $labels.line }}
            {{- range printf `time() - spanwatch:excess:seen_at{line=%q, of="temperature"} > 0` $labels.line | query
            }}, as last seen {{ humanizeDuration .Value }} ago and not known to be over{{ else }}
            {{- range printf `spanwatch_line_hottest_span_info{line=%[1]q} and ignoring (span)
            bottomk(1, spanwatch_line_temperature_margin_celsius{line=%[1]q, horizon="now"})` $labels.line | query
            }}, span {{ .Labels.span }}{{ end }}{{ end
            }}: the conductor is {{ printf "%.1f" $value }} K above its limit.
          runbook: docs/alerts.md#spanwatchovertemperature

      - alert: SpanwatchViolationImminent
        expr: max by (line) (spanwatch:excess{of="imminent"}) > 0
        keep_firing_for: 5m
        labels: {concern: loading, severity: critical}
        annotations:
          summary: >-
            Line {{ $labels.line }}
            {{- range printf `time() - spanwatch:excess:seen_at{line=%q, of="imminent"} > 0` $labels.line | query
            }}, as last seen {{ humanizeDuration .Value }} ago and not known to be over{{ else }}
            {{- range printf `spanwatch_line_violating_span_info{line=%[1]q} and ignoring (span)
            bottomk(1, spanwatch_line_time_to_violation_seconds{line=%[1]q})` $labels.line | query
            }}, span {{ .Labels.span }}{{ end }}{{ end }}: too hot or too low in {{ humanizeDuration $value }}.
          runbook: docs/alerts.md#spanwatchviolationimminent

      - alert: SpanwatchCurrentAboveRating
        # The wait is in the expression, since `for` would begin anew when Prometheus restarts.
        expr: |
          max by (line) (spanwatch:excess{of="ampacity"}) > 0 and on (line) (
            spanwatch:excess{of="ampacity"} offset 2m > 0 and min_over_time(spanwatch:excess{of="ampacity"}[2m]) > 0
            or ALERTS{alertname="SpanwatchCurrentAboveRating"}
          )
        keep_firing_for: 5m
        labels: {concern: loading, severity: critical}
        annotations:
          summary: >-
            Line {{ $labels.line }}
            {{- range printf `time() - spanwatch:excess:seen_at{line=%q, of="ampacity"} > 0` $labels.line | query
            }}, as last seen {{ humanizeDuration .Value }} ago and not known to be over{{ else }}
            {{- range printf `spanwatch_line_limit_info{line=%[1]q} and ignoring (limit, span)
            bottomk(1, spanwatch_line_headroom_amperes{line=%[1]q, duration="continuous"})` $labels.line | query
            }}{{ with .Labels.span }}, span {{ . }}{{ end }} (limit: {{ .Labels.limit }}){{ end }}{{ end
            }}: the current is {{ printf "%.0f" $value }} A above the continuous ampacity.
          runbook: docs/alerts.md#spanwatchcurrentaboverating

      - alert: SpanwatchViolationForecast
        expr: |
          max by (line) (spanwatch:excess{of="forecast"}) > 0 and on (line) (
            spanwatch:excess{of="forecast"} offset 2m > 0 and min_over_time(spanwatch:excess{of="forecast"}[2m]) > 0
            or ALERTS{alertname="SpanwatchViolationForecast"}
          )
        keep_firing_for: 5m
        labels: {concern: loading, severity: warning}
        annotations:
          summary: >-
            Line {{ $labels.line }}
            {{- range printf `time() - spanwatch:excess:seen_at{line=%q, of="forecast"} > 0` $labels.line | query
            }}, as last seen {{ humanizeDuration .Value }} ago and not known to be over{{ else }}
            {{- range printf `spanwatch_line_violating_span_info{line=%[1]q} and ignoring (span)
            bottomk(1, spanwatch_line_time_to_violation_seconds{line=%[1]q})` $labels.line | query
            }}, span {{ .Labels.span }}{{ end }}{{ end }}: too hot or too low in {{ humanizeDuration $value }}.
          runbook: docs/alerts.md#spanwatchviolationforecast

      - alert: SpanwatchCurrentAboveFirmRating
        expr: |
          max by (line) (spanwatch:excess{of="firm"}) > 0 and on (line) (
            spanwatch:excess{of="firm"} offset 2m > 0 and min_over_time(spanwatch:excess{of="firm"}[2m]) > 0
            or ALERTS{alertname="SpanwatchCurrentAboveFirmRating"}
          )
        keep_firing_for: 5m
        labels: {concern: loading, severity: warning}
        annotations:
          summary: >-
            Line {{ $labels.line }}
            {{- range printf `time() - spanwatch:excess:seen_at{line=%q, of="firm"} > 0` $labels.line | query
            }}, as last seen {{ humanizeDuration .Value }} ago and not known to be over{{ else }}
            {{- range printf `spanwatch_line_firm_limit_info{line=%[1]q} and ignoring (limit, span)
            bottomk(1, spanwatch_line_firm_headroom_amperes{line=%[1]q, duration="continuous"})` $labels.line | query
            }}{{ with .Labels.span }}, span {{ . }}{{ end }} (limit: {{ .Labels.limit }}){{ end }}{{ end
            }}: the current is {{ printf "%.0f" $value }} A above the firm rating.
          runbook: docs/alerts.md#spanwatchcurrentabovefirmrating

      - alert: SpanwatchPowerAboveLoadability
        expr: |
          max by (line) (spanwatch:excess{of="power"}) > 0 and on (line) (
            spanwatch:excess{of="power"} offset 5m > 0 and min_over_time(spanwatch:excess{of="power"}[5m]) > 0
            or ALERTS{alertname="SpanwatchPowerAboveLoadability"}
          )
        keep_firing_for: 5m
        labels: {concern: loading, severity: warning}
        annotations:
          summary: >-
            Line {{ $labels.line }}
            {{- range printf `time() - spanwatch:excess:seen_at{line=%q, of="power"} > 0` $labels.line | query
            }}, as last seen {{ humanizeDuration .Value }} ago and not known to be over{{ else }}
            {{- range printf `spanwatch_line_loadability_limit_info{line=%[1]q} and ignoring (limit)
            bottomk(1, spanwatch_line_headroom_watts{line=%[1]q, duration="continuous"})` $labels.line | query
            }} (limit: {{ .Labels.limit }}){{ end }}{{ end
            }}: the power is {{ printf "%.0f" $value }} MW above the loadability.
          runbook: docs/alerts.md#spanwatchpoweraboveloadability

      - alert: SpanwatchLowHeadroom
        expr: |
          max by (line) (spanwatch:excess{of="headroom"}) > 0 and on (line) (
            spanwatch:excess{of="headroom"} offset 10m > 0 and min_over_time(spanwatch:excess{of="headroom"}[10m]) > 0
            or ALERTS{alertname="SpanwatchLowHeadroom"}
          )
        keep_firing_for: 5m
        labels: {concern: loading, severity: warning}
        annotations:
          summary: >-
            Line {{ $labels.line }}
            {{- range printf `time() - spanwatch:excess:seen_at{line=%q, of="headroom"} > 0` $labels.line | query
            }}, as last seen {{ humanizeDuration .Value }} ago and not known to be over{{ else }}
            {{- range printf `spanwatch_line_limit_info{line=%[1]q} and ignoring (limit, span)
            bottomk(1, spanwatch_line_headroom_amperes{line=%[1]q, duration="continuous"})` $labels.line | query
            }}{{ with .Labels.span }}, span {{ . }}{{ end }} (limit: {{ .Labels.limit }}){{ end }}{{ end
            }}: the current is {{ humanizePercentage $value }} of the continuous ampacity.
          runbook: docs/alerts.md#spanwatchlowheadroom

  # Silence must not end this either: the last ice that was seen stands for a day.
  - name: spanwatch-conductor
    rules:
      - alert: SpanwatchIce
        # A gale's onset passes for ice until the wind is confirmed. A violation does not wait for that.
        expr: |
          max by (line) (last_over_time(spanwatch_line_ice_kilograms_per_meter[1d])) > 0
          unless on (line) max by (line) (spanwatch_line_ice_kilograms_per_meter) == 0
          unless on (line) (spanwatch_line_spans unless spanwatch_line_ice_kilograms_per_meter)
          and on (line) (
            min_over_time(spanwatch_line_ice_kilograms_per_meter[10m]) > 0
            or spanwatch:excess{of="clearance"} > 0
            or ALERTS{alertname="SpanwatchIce"}
          )
        keep_firing_for: 5m
        labels: {concern: ice, severity: warning}
        annotations:
          summary: >-
            Line {{ $labels.line }}: {{ printf "%.1f" $value }} kg/m of ice. Less current will not lift the conductor
            {{- range printf `max(spanwatch_line_anti_icing_current_amperes{line=%q}) > 0` $labels.line | query
            }}; {{ printf "%.0f" .Value }} A would keep it above freezing{{ end }}.
          runbook: docs/alerts.md#spanwatchice

      - alert: SpanwatchAnnealing
        expr: max by (line) (delta(spanwatch_line_annealing_seconds[1h])) > 0
        labels: {concern: allowance, severity: warning}
        annotations:
          summary: "Line {{ $labels.line }}: a span has been above its annealing temperature within the hour."
          runbook: docs/alerts.md#spanwatchannealing

  - name: spanwatch-allowance
    rules:
      - alert: SpanwatchOverloadAllowanceUsed
        expr: |
          max by (line, above) (
            spanwatch_line_overload_seconds >= spanwatch_line_overload_allowance_seconds
          ) / 3600 > 0
        keep_firing_for: 15m
        labels: {concern: allowance, severity: warning}
        annotations:
          summary: >-
            Line {{ $labels.line }}: {{ printf "%.1f" $value }} h this year in the band above {{ $labels.above }} times
            its static rating, which uses up the allowance.
          runbook: docs/alerts.md#spanwatchoverloadallowanceused

  - name: spanwatch-score
    rules:
      - alert: SpanwatchScoreBelowPromise
        # Over less than three days, one calm would break any promise.
        expr: |
          min by (line, promise) (
            (spanwatch_line_rating_held_ratio < ignoring (line) group_left spanwatch_rating_promised_ratio)
            and spanwatch_line_rating_scored_seconds >= 3 * 86400
          )
        for: 1h
        keep_firing_for: 1h
        labels: {concern: score, severity: warning}
        annotations:
          summary: >-
            Line {{ $labels.line }}: {{ $labels.promise }} held for {{ humanizePercentage $value }} of the time,
            which is less than promised.
          runbook: docs/alerts.md#spanwatchscorebelowpromise

  # Data is missing only if no instance has it. An instance that is cut off has alerts of its own.
  - name: spanwatch-data
    rules:
      - alert: SpanwatchLineOnFallback
        expr: min by (line) (spanwatch_line_mode{mode="static"}) == 1 and max by (line) (spanwatch_line_spans) > 0
        for: 10m
        keep_firing_for: 3m
        labels: {concern: data, severity: warning}
        annotations:
          summary: "Line {{ $labels.line }}: on its static rating."
          runbook: docs/alerts.md#spanwatchlineonfallback

      - alert: SpanwatchLineOnFallbackWind
        expr: |
          max by (line) (spanwatch_line_mode{mode="dynamic"}) == 0 and max by (line) (spanwatch_line_spans) > 0
          unless on (line) spanwatch_line_ambient_adjusted
        for: 30m
        keep_firing_for: 3m
        labels: {concern: data, severity: warning}
        annotations:
          summary: "Line {{ $labels.line }}: some spans have no fresh wind."
          runbook: docs/alerts.md#spanwatchlineonfallbackwind

      - alert: SpanwatchCurrentStale
        expr: min by (line) (spanwatch_line_current_stale) == 1
        for: 5m
        keep_firing_for: 3m
        labels: {concern: data, severity: warning}
        annotations:
          summary: "Line {{ $labels.line }}: no fresh current, so an overload would go unseen."
          runbook: docs/alerts.md#spanwatchcurrentstale

      - alert: SpanwatchSectionUnsolved
        expr: max by (line) (spanwatch_line_unsolved_sections) > 0
        for: 2m
        keep_firing_for: 10m
        labels: {concern: data, severity: warning}
        annotations:
          summary: "Line {{ $labels.line }}: the clearance is unknown in {{ $value }} of its sections."
          runbook: docs/alerts.md#spanwatchsectionunsolved

      - alert: SpanwatchSourceLost
        # An instance without a broker loses every source, and says nothing about any one of them.
        expr: min by (line) (spanwatch_line_source_lost unless on (instance) spanwatch_broker_connected == 0) == 1
        for: 15m
        keep_firing_for: 3m
        labels: {concern: data, severity: warning}
        annotations:
          summary: "Line {{ $labels.line }}: a span has lost its best source of weather, or a sensor on its conductor."
          runbook: docs/alerts.md#spanwatchsourcelost

      - alert: SpanwatchSensorSuspect
        # One doubted reading keeps its flag until the next, so the wait is longer than weather_max_age_s.
        expr: |
          max by (line, span, station, field, reason, setting) (
            spanwatch_sensor_flag_info{reason!="lost"}
            or (spanwatch_sensor_flag_info{reason="lost"} unless on (instance) spanwatch_broker_connected == 0)
          )
        for: 20m
        keep_firing_for: 3m
        labels: {concern: data, severity: warning}
        annotations:
          summary: >-
            {{ with $labels.station }}Station {{ . }}{{ else }}Line {{ $labels.line }}{{ end }}
            {{- with $labels.span }}, span {{ . }}{{ end }}: {{ $labels.field }} is flagged as {{ $labels.reason }}.
            The setting is {{ $labels.setting }}.
          runbook: docs/alerts.md#spanwatchsensorsuspect

      - alert: SpanwatchSensorDisagrees
        # The mean keeps its sign, so that scatter cancels and only a bias is left.
        expr: |
          avg by (line, span, field) (avg_over_time(spanwatch_sensor_residual_celsius[30m])) > 5
          or
          avg by (line, span, field) (avg_over_time(spanwatch_sensor_residual_celsius[30m])) < -5
        for: 1h
        keep_firing_for: 30m
        labels: {concern: data, severity: warning}
        annotations:
          summary: >-
            Line {{ $labels.line }}, span {{ $labels.span }}: {{ $labels.field }} differs from the model
            by {{ printf "%+.1f" $value }} K of conductor temperature.
          runbook: docs/alerts.md#spanwatchsensordisagrees

      - alert: SpanwatchReadingsRejected
        # One stray message leaves the window before the wait is over.
        expr: max by (reason) (increase(spanwatch_readings_rejected_total[15m])) > 0
        for: 20m
        labels: {concern: data, severity: warning}
        annotations:
          summary: "Readings keep being rejected as {{ $labels.reason }}."
          runbook: docs/alerts.md#spanwatchreadingsrejected

      - alert: SpanwatchInstancesDisagree
        expr: |
          1 - min by (line) (spanwatch_line_ampacity_amperes{duration="continuous"})
            / max by (line) (spanwatch_line_ampacity_amperes{duration="continuous"}) > 0.05
        for: 15m
        labels: {concern: data, severity: warning}
        annotations:
          summary: "Line {{ $labels.line }}: the instances' ratings differ by {{ humanizePercentage $value }}."
          runbook: docs/alerts.md#spanwatchinstancesdisagree

  - name: spanwatch-service
    rules:
      - alert: SpanwatchDaemonAbsent
        expr: up{job="spanwatch"} == 0 or absent(up{job="spanwatch"})
        for: 2m
        labels: {concern: service, severity: critical}
        annotations:
          summary: >-
            {{ with $labels.instance }}{{ . }} does not answer.{{ else }}The job spanwatch has no target.{{ end }}
          runbook: docs/alerts.md#spanwatchdaemonabsent

      - alert: SpanwatchShardMissing
        expr: |
          max by (shards) (spanwatch_shards * ignoring (shard, shards) group_right () spanwatch_shard_info)
          - count by (shards) (count by (shard, shards) (spanwatch_shard_info)) > 0
        for: 2m
        labels: {concern: service, severity: critical}
        annotations:
          summary: >-
            No daemon rates the lines of {{ $value }} of the {{ $labels.shards }} shards. Running:
            {{- range printf `count by (shard) (spanwatch_shard_info{shards=%q})` $labels.shards | query
            | sortByLabel "shard" }} {{ .Labels.shard }}{{ end }}.
          runbook: docs/alerts.md#spanwatchshardmissing

      - alert: SpanwatchCyclesStalled
        # Measured at the scrape, so the scrape interval does not matter. A clock that is ahead must not hide a stall.
        expr: |
          abs(timestamp(spanwatch_last_cycle_timestamp_seconds) - spanwatch_last_cycle_timestamp_seconds)
          > 2.5 * spanwatch_cycle_period_seconds + 5
        keep_firing_for: 5m
        labels: {concern: service, severity: critical}
        annotations:
          summary: "{{ $labels.instance }}: its last cycle is {{ humanizeDuration $value }} from the present."
          runbook: docs/alerts.md#spanwatchcyclesstalled

      - alert: SpanwatchNeverReady
        # A daemon that keeps dying before its first cycle answers now and then, so it is never absent for long.
        expr: up{job="spanwatch"} unless spanwatch_cycles_total > 0
        for: 10m
        labels: {concern: service, severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has not finished a first cycle."
          runbook: docs/alerts.md#spanwatchneverready

      - alert: SpanwatchBrokerDown
        # A daemon that is still compiling has not tried yet.
        expr: spanwatch_broker_connected == 0 and spanwatch_cycles_total > 0
        for: 2m
        keep_firing_for: 7m
        labels: {concern: service, severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has no connection to the broker."
          runbook: docs/alerts.md#spanwatchbrokerdown

      # A master may use only one of two instances.
      - alert: SpanwatchIec104NoMaster
        expr: |
          sum by (shard) (
            (spanwatch_iec104_masters and on (job, instance) spanwatch_iec104_points{direction="out"} > 0)
            * on (job, instance) group_left (shard) spanwatch_shard_info
          ) == 0
        for: 5m
        labels: {concern: service, severity: critical}
        annotations:
          summary: "No IEC 104 master takes the ratings of shard {{ $labels.shard }}."
          runbook: docs/alerts.md#spanwatchiec104nomaster

      - alert: SpanwatchIec104RemoteDown
        expr: spanwatch_iec104_remote_up == 0
        for: 2m
        labels: {concern: service, severity: warning}
        annotations:
          summary: "{{ $labels.instance }} gets no measurements from {{ $labels.remote }}."
          runbook: docs/alerts.md#spanwatchiec104remotedown

      - alert: SpanwatchPublishesRefused
        # What a new daemon counts before its first scrape is no increase.
        expr: |
          increase(spanwatch_mqtt_publishes_refused_total[10m]) > 0
          or spanwatch_mqtt_publishes_refused_total > 0 and ignoring (reason) time() - process_start_time_seconds < 600
        labels: {concern: service, severity: critical}
        annotations:
          summary: >-
            {{ $labels.instance }}: the broker refuses results ({{ $labels.reason }}). Ratings from the broker may be
            old and too high.
          runbook: docs/alerts.md#spanwatchpublishesrefused

      - alert: SpanwatchSubscriptionsRefused
        expr: spanwatch_mqtt_subscriptions_refused > 0
        for: 2m
        keep_firing_for: 5m
        labels: {concern: service, severity: critical}
        annotations:
          summary: "{{ $labels.instance }}: the broker refuses {{ $value }} of its subscriptions."
          runbook: docs/alerts.md#spanwatchsubscriptionsrefused

      - alert: SpanwatchReadingGap
        # By its time and not its counter, since a gap is often found before the first scrape.
        expr: time() - (spanwatch_last_gap_timestamp_seconds > 0) < 3600
        keep_firing_for: 5m
        labels: {concern: service, severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has lost readings ({{ $labels.cause }}), so its temperatures are in doubt."
          runbook: docs/alerts.md#spanwatchreadinggap

      - alert: SpanwatchNoReadings
        expr: sum(increase(spanwatch_readings_total[5m])) == 0 and min(spanwatch_line_current_stale) == 1
        for: 2m
        keep_firing_for: 5m
        labels: {concern: service, severity: critical}
        annotations:
          summary: No readings arrive, and no line has a fresh current.
          runbook: docs/alerts.md#spanwatchnoreadings

      - alert: SpanwatchDatabaseDown
        expr: spanwatch_storage_up == 0
        for: 2m
        keep_firing_for: 5m
        labels: {concern: service, severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot write to its database."
          runbook: docs/alerts.md#spanwatchdatabasedown

      - alert: SpanwatchReadingsNotStored
        expr: increase(spanwatch_readings_unstored_total[10m]) > 0
        labels: {concern: service, severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has dropped readings that it could not store."
          runbook: docs/alerts.md#spanwatchreadingsnotstored

      - alert: SpanwatchRatingsNotStored
        expr: increase(spanwatch_ratings_unstored_total[10m]) > 0
        labels: {concern: service, severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has published ratings that it could not store."
          runbook: docs/alerts.md#spanwatchratingsnotstored

      - alert: SpanwatchDiskNearlyFull
        expr: spanwatch_storage_free_bytes / spanwatch_storage_size_bytes < 0.05
        for: 2m
        keep_firing_for: 15m
        labels: {concern: service, severity: critical}
        annotations:
          summary: "{{ $labels.instance }}: the {{ $labels.volume }}'s disk has {{ humanizePercentage $value }} free."
          runbook: docs/alerts.md#spanwatchdisknearlyfull

      - alert: SpanwatchDiskFilling
        expr: |
          spanwatch_storage_free_bytes / spanwatch_storage_size_bytes < 0.15
          or spanwatch_storage_free_bytes / spanwatch_storage_size_bytes
          and predict_linear(spanwatch_storage_free_bytes[6h], 4 * 86400) < 0
        for: 1h
        keep_firing_for: 1h
        labels: {concern: service, severity: warning}
        annotations:
          summary: >-
            {{ $labels.instance }}: the {{ $labels.volume }}'s disk is filling up, and has
            {{ humanizePercentage $value }} free.
          runbook: docs/alerts.md#spanwatchdiskfilling

      - alert: SpanwatchSpoolDown
        expr: spanwatch_spool_up == 0
        for: 2m
        keep_firing_for: 5m
        labels: {concern: service, severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot write to its spool."
          runbook: docs/alerts.md#spanwatchspooldown

      - alert: SpanwatchSpoolFilling
        expr: |
          spanwatch_spool_bytes / spanwatch_spool_limit_bytes > 0.8
          or spanwatch_spool_bytes / spanwatch_spool_limit_bytes > 0
          and predict_linear(spanwatch_spool_bytes[10m], 2 * 3600) > spanwatch_spool_limit_bytes
        for: 2m
        keep_firing_for: 5m
        labels: {concern: service, severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: its spool is filling up, and {{ humanizePercentage $value }} is used."
          runbook: docs/alerts.md#spanwatchspoolfilling

      - alert: SpanwatchTrolieDeadlineAtRisk
        expr: time() - spanwatch_trolie_due_timestamp_seconds > 0
        for: 2m
        labels: {concern: service, severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is late with its {{ $labels.proposal }} proposal to TROLIE."
          runbook: docs/alerts.md#spanwatchtroliedeadlineatrisk

      - alert: SpanwatchTrolieFailing
        expr: spanwatch_trolie_failing == 1
        for: 5m
        labels: {concern: service, severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot deliver its {{ $labels.proposal }} proposal to TROLIE."
          runbook: docs/alerts.md#spanwatchtroliefailing

      - alert: SpanwatchCgmesExportFailing
        expr: |
          spanwatch_cgmes_export_failing == 1
          or time() - spanwatch_cgmes_last_export_timestamp_seconds{file="limits"}
            > ignoring(file) group_left 2.5 * spanwatch_cycle_period_seconds + 60
            and ignoring(file) spanwatch_last_cycle_timestamp_seconds
        for: 1m
        labels: {concern: service, severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot renew its CGMES {{ $labels.file }}."
          runbook: docs/alerts.md#spanwatchcgmesexportfailing

      - alert: SpanwatchWeatherFailing
        expr: spanwatch_weather_lines_failing > 0 or spanwatch_weather_lines_overdue > 0
        for: 30m
        labels: {concern: service, severity: warning}
        annotations:
          summary: "{{ $labels.instance }} gets no new weather forecast for {{ $value }} of its lines."
          runbook: docs/alerts.md#spanwatchweatherfailing

      - alert: SpanwatchWeatherDeprecated
        expr: spanwatch_weather_deprecated == 1
        labels: {concern: service, severity: warning}
        annotations:
          summary: "{{ $labels.instance }} uses a version of its weather service that will end."
          runbook: docs/alerts.md#spanwatchweatherdeprecated

      - alert: SpanwatchCyclesMissed
        expr: increase(spanwatch_cycles_skipped_total[15m]) + increase(spanwatch_cycles_failed_total[15m]) > 2
        labels: {concern: service, severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps skipping or failing cycles."
          runbook: docs/alerts.md#spanwatchcyclesmissed

      - alert: SpanwatchRestarting
        expr: changes(process_start_time_seconds{job="spanwatch"}[30m]) > 2
        labels: {concern: service, severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has restarted {{ $value }} times in 30 minutes."
          runbook: docs/alerts.md#spanwatchrestarting

      - alert: SpanwatchOverridesRefused
        expr: spanwatch_overrides_accepted == 0
        labels: {concern: service, severity: critical}
        annotations:
          summary: "{{ $labels.instance }} refused its overrides table, so a derating may not be in force."
          runbook: docs/alerts.md#spanwatchoverridesrefused

      - alert: SpanwatchReloadRefused
        expr: spanwatch_config_last_reload_successful == 0
        labels: {concern: service, severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refused its new configuration, and would not start with it."
          runbook: docs/alerts.md#spanwatchreloadrefused
