# Each alert has a row in the runbook of docs/monitoring.md.
groups:
  - name: wattgate-venue
    rules:
      - alert: WattgateDown
        expr: up{job="wattgate"} == 0 or absent(up{job="wattgate"})
        for: 30s
        labels: {severity: critical}
        annotations: {summary: The venue does not answer.}

      - alert: WattgateRestarted
        expr: changes(wattgate_process_start_time_seconds[15m]) > 0
        labels: {severity: info}
        annotations: {summary: The venue has restarted.}

      - alert: WattgateInputFailed
        expr: increase(wattgate_failed_inputs_total[15m]) > 0
        labels: {severity: critical}
        annotations: {summary: "An input raised an error inside the venue, and was refused."}

      - alert: WattgateDiskFilling
        expr: wattgate_disk_free_bytes < 2^30
        for: 1m
        labels: {severity: critical}
        annotations: {summary: The journal's disk has less than 1 GiB free.}

      - alert: WattgateDiskWillFill
        expr: predict_linear(wattgate_disk_free_bytes[1h], 4 * 3600) < 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: At this rate the journal's disk is full within four hours.}

      - alert: WattgateSnapshotFailed
        expr: increase(wattgate_snapshot_failures_total[1h]) > 0
        labels: {severity: warning}
        annotations: {summary: "A snapshot failed, so the next start will take longer."}

      - alert: WattgateSlowJournal
        expr: histogram_quantile(0.99, rate(wattgate_journal_sync_seconds_bucket[5m])) > 0.025
        for: 5m
        labels: {severity: warning}
        annotations: {summary: Over 1% of journal writes take more than 25 ms.}

      - alert: WattgateSlowAnswers
        expr: histogram_quantile(0.99, rate(wattgate_latency_seconds_bucket[5m])) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: Over 1% of answers take more than 100 ms.}

      - alert: WattgateInterpreted
        expr: wattgate_compiled == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "The core runs interpreted, which is many times slower."}

      - alert: WattgateMqttBehind
        expr: wattgate_mqtt_connected == 0 or wattgate_mqtt_lag_seconds > 60
        for: 2m
        labels: {severity: warning}
        annotations: {summary: Events are not reaching the MQTT broker.}

      - alert: WattgateStandbyCutOff
        expr: wattgate_standby_following == 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "A standby cannot reach its database, so it could not take over."}

      - alert: WattgateNoLeader
        expr: count by (job) (wattgate_standby_following) unless count by (job) (wattgate_sessions)
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "Only standbys answer, and none has taken over."}

  - name: wattgate-market
    rules:
      - alert: WattgateSessionsLost
        expr: >-
          wattgate_sessions < max_over_time(wattgate_sessions[5m]) / 2
          and max_over_time(wattgate_sessions[5m]) >= 4 and wattgate_ready == 1
          and on (instance) wattgate_market_phase{phase="trading"} == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: More than half of the sessions have gone during trading.}

      - alert: WattgateLogonsRefused
        expr: rate(wattgate_refused_logons_total[5m]) > 0.5
        for: 5m
        labels: {severity: warning}
        annotations: {summary: More than 30 connections a minute end before logon.}

      - alert: WattgateTradingHalted
        expr: wattgate_halted_contracts > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Contracts of {{ $labels.market }} are halted."}

      - alert: WattgateMemberRejected
        expr: >-
          rate(wattgate_requests_rejected_total[5m]) > 1
          and rate(wattgate_requests_rejected_total[5m])
          > sum without (event) (rate(wattgate_orders_total{event=~"accepted|replaced|cancelled"}[5m])) / 4
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Over a fifth of the requests of {{ $labels.member }} are rejected."}

      - alert: WattgateMemberThrottled
        expr: increase(wattgate_throttled_total[2m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.member }} keeps running into a throttle."}

      - alert: WattgateRatioExceeded
        expr: wattgate_order_to_trade_use > 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.member }} is over an order-to-trade limit in {{ $labels.market }}."}

      - alert: WattgatePositionLimit
        expr: wattgate_position_over_limit > 0
        labels: {severity: warning}
        annotations: {summary: "A position at {{ $labels.member }} has passed the limit in {{ $labels.product }}."}

      - alert: WattgateObjectionDue
        expr: wattgate_objection_due_seconds < 4 * 3600
        labels: {severity: critical}
        annotations: {summary: An objection to a trade must be decided within four hours.}
