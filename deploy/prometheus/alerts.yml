# docs/monitoring.md says what each alert means and what to do. A job is a plant.
groups:
  - name: earnshop-services
    rules:
      - alert: EarnshopNotScraped
        expr: absent(up{job=~"earnshop.*"})
        for: 5m
        labels: {severity: critical}
        annotations: {summary: Prometheus knows no Earnshop process.}

      - alert: EarnshopProcessDown
        expr: up{job=~"earnshop.*"} == 0
        for: 3m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} does not answer."}

      - alert: EarnshopNoPlanner
        expr: group by (job) (up{job=~"earnshop.*"}) unless on (job) earnshop_service_ready{service="planner"} == 1
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No planner is at work, so nothing is decided."}

      - alert: EarnshopNoGateway
        expr: group by (job) (up{job=~"earnshop.*"}) unless on (job) earnshop_service_ready{service="gateway"} == 1
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No gateway is at work, so the MES is not heard."}

      - alert: EarnshopQueueStuck
        expr: max by (job, service) (earnshop_queue_lag_seconds{service!="learner"}) > 60
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "Work has waited {{ $value | humanizeDuration }} for the {{ $labels.service }}."}

      - alert: EarnshopLearnerBehind
        expr: max by (job) (earnshop_queue_lag_seconds{service="learner"}) > 1800
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Finished work has waited {{ $value | humanizeDuration }} for the learner."}

      - alert: EarnshopServiceFailing
        expr: sum by (job, service) (increase(earnshop_service_failures_total[5m])) > 2
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The {{ $labels.service }} keeps starting over."}

      - alert: EarnshopEventsSetAside
        expr: max by (job) (earnshop_events_set_aside and on (job, instance) earnshop_service_ready{service="planner"} == 1) > 0
        labels: {severity: warning}
        annotations: {summary: "Events set aside: {{ $value }}."}

      - alert: EarnshopMessagesSetAside
        expr: max by (job) (earnshop_messages_set_aside) > 0
        labels: {severity: warning}
        annotations: {summary: "Messages that the MES did not get in full: {{ $value }}."}

      - alert: EarnshopSessionLost
        expr: max by (job) (earnshop_session_lost_timestamp_seconds > 0) > time() - 3600
        labels: {severity: critical}
        annotations: {summary: "The broker lost the gateway's session, so the MES must send its last events again."}

      - alert: EarnshopMessagesRefused
        expr: sum by (job) (increase(earnshop_refusals_total[15m])) > 5
        labels: {severity: warning}
        annotations: {summary: More than five messages were refused in 15 minutes.}

  - name: earnshop-store
    rules:
      - alert: EarnshopStoreUnreachable
        expr: min by (job) (earnshop_store_reachable) == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: A process cannot read the store.}

      - alert: EarnshopStoreFull
        expr: max by (job) (earnshop_store_full) == 1
        labels: {severity: critical}
        annotations: {summary: "The store is full, so events wait in the broker."}

      - alert: EarnshopStoreFilling
        expr: max by (job) (earnshop_store_memory_bytes / earnshop_store_memory_limit_bytes) > 0.8
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The store is {{ $value | humanizePercentage }} full."}

      - alert: EarnshopStoreNotDurable
        expr: min by (job) (earnshop_store_durable) == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: The store is not writing its append-only file.}

      - alert: EarnshopArchiveFailing
        expr: max by (job) (earnshop_archive_failing) == 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The archive cannot be written, so the store grows."}

  - name: earnshop-shop
    rules:
      - alert: EarnshopOrdersAtRisk
        expr: max by (job) (earnshop_orders_at_risk) > 0
        for: 30m
        labels: {severity: info}
        annotations: {summary: "Orders whose promise is in danger: {{ $value }}."}

      - alert: EarnshopPromisesMissed
        expr: |
          sum by (job) (increase(earnshop_orders_finished_total{promise="missed"}[7d]))
            / (sum by (job) (increase(earnshop_orders_finished_total[7d])) >= 10) > 0.2
        for: 1h
        labels: {severity: warning}
        annotations: {summary: "{{ $value | humanizePercentage }} of the last week's orders were late."}

      - alert: EarnshopEstimatesOff
        expr: |
          sum by (job, workstation) (increase(earnshop_work_error_minutes_total[7d]))
            / (sum by (job, workstation) (increase(earnshop_work_actual_minutes_total[7d])) >= 600) > 0.5
        for: 1h
        labels: {severity: info}
        annotations: {summary: "Planned times on {{ $labels.workstation }} are off by {{ $value | humanizePercentage }}."}
