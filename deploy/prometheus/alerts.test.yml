# promtool test rules alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a healthy plant with a standby planner raises nothing
    interval: 1m
    input_series:
      - {series: 'up{job="earnshop", instance="a"}', values: 1x90}
      - {series: 'up{job="earnshop", instance="b"}', values: 1x90}
      - {series: 'up{job="other", instance="c"}', values: 0x90}
      - {series: 'earnshop_service_ready{job="earnshop", instance="a", service="gateway"}', values: 1x90}
      - {series: 'earnshop_service_ready{job="earnshop", instance="a", service="planner"}', values: 1x90}
      - {series: 'earnshop_service_ready{job="earnshop", instance="b", service="planner"}', values: 0x90}
      - {series: 'earnshop_queue_lag_seconds{job="earnshop", service="planner"}', values: 5x90}
      - {series: 'earnshop_queue_lag_seconds{job="earnshop", service="learner"}', values: 300x90}
      - {series: 'earnshop_service_failures_total{job="earnshop", service="gateway"}', values: 0x75 20x15}
      - {series: 'earnshop_events_set_aside{job="earnshop", instance="a"}', values: 0x90}
      - {series: 'earnshop_events_set_aside{job="earnshop", instance="b"}', values: 1x90}
      - {series: 'earnshop_refusals_total{job="earnshop"}', values: 0+0.1x90}
      - {series: 'earnshop_store_reachable{job="earnshop"}', values: 1x90}
      - {series: 'earnshop_store_durable{job="earnshop"}', values: 1x90}
      - {series: 'earnshop_store_full{job="earnshop"}', values: 0x90}
      - {series: 'earnshop_store_memory_bytes{job="earnshop"}', values: 70x90}
      - {series: 'earnshop_store_memory_limit_bytes{job="earnshop"}', values: 100x90}
      - {series: 'earnshop_archive_failing{job="earnshop"}', values: 0x90}
      - {series: 'earnshop_orders_at_risk{job="earnshop"}', values: 0x60 1x10 0x20}
      # One late order of two, and one bad estimate, are too few to judge by.
      - {series: 'earnshop_orders_finished_total{job="earnshop", promise="kept"}', values: 0 1x89}
      - {series: 'earnshop_orders_finished_total{job="earnshop", promise="missed"}', values: 0 1x89}
      - {series: 'earnshop_work_actual_minutes_total{job="earnshop", workstation="saw"}', values: 0 60x89}
      - {series: 'earnshop_work_error_minutes_total{job="earnshop", workstation="saw"}', values: 0 50x89}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[2h])', eval_time: 90m, exp_samples: []}

  - name: nothing is scraped
    interval: 1m
    input_series:
      - {series: 'up{job="other"}', values: 1x10}
    alert_rule_test:
      - alertname: EarnshopNotScraped
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: Prometheus knows no Earnshop process.}

  - name: one plant's planner dies, and another plant's does not hide it
    interval: 1m
    input_series:
      - {series: 'up{job="earnshop-a", instance="planner:8470"}', values: 1 1 0x10}
      - {series: 'up{job="earnshop-b", instance="b"}', values: 1x12}
      - {series: 'earnshop_service_ready{job="earnshop-a", service="planner"}', values: 1 1 stale}
      - {series: 'earnshop_service_ready{job="earnshop-a", service="gateway"}', values: 1x12}
      - {series: 'earnshop_service_ready{job="earnshop-b", service="planner"}', values: 1x12}
      - {series: 'earnshop_service_ready{job="earnshop-b", service="gateway"}', values: 0x12}
      - {series: 'earnshop_queue_lag_seconds{job="earnshop-a", service="planner"}', values: 0 0 0+60x10}
    alert_rule_test:
      - {alertname: EarnshopNoPlanner, eval_time: 3m, exp_alerts: []}
      - alertname: EarnshopNoPlanner
        eval_time: 4m
        exp_alerts:
          - exp_labels: {job: earnshop-a, severity: critical}
            exp_annotations: {summary: "No planner is at work, so nothing is decided."}
      - alertname: EarnshopNoGateway
        eval_time: 4m
        exp_alerts:
          - exp_labels: {job: earnshop-b, severity: critical}
            exp_annotations: {summary: "No gateway is at work, so the MES is not heard."}
      - alertname: EarnshopProcessDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: earnshop-a, instance: "planner:8470", severity: warning}
            exp_annotations: {summary: "planner:8470 does not answer."}
      - alertname: EarnshopQueueStuck
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: earnshop-a, service: planner, severity: critical}
            exp_annotations: {summary: Work has waited 3m 0s for the planner.}

  - name: services in trouble
    interval: 1m
    input_series:
      - {series: 'earnshop_queue_lag_seconds{job="earnshop", service="learner"}', values: 0+60x40}
      - {series: 'earnshop_service_failures_total{job="earnshop", service="gateway"}', values: 0+5x40}
      - {series: 'earnshop_service_ready{job="earnshop", instance="a", service="planner"}', values: 1x40}
      - {series: 'earnshop_events_set_aside{job="earnshop", instance="a"}', values: 2x40}
      - {series: 'earnshop_refusals_total{job="earnshop", service="gateway"}', values: 0x30 4x10}
      - {series: 'earnshop_refusals_total{job="earnshop", service="planner"}', values: 0x30 4x10}
    alert_rule_test:
      - {alertname: EarnshopQueueStuck, eval_time: 40m, exp_alerts: []}
      - alertname: EarnshopLearnerBehind
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: earnshop, severity: warning}
            exp_annotations: {summary: Finished work has waited 40m 0s for the learner.}
      - alertname: EarnshopServiceFailing
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: earnshop, service: gateway, severity: warning}
            exp_annotations: {summary: The gateway keeps starting over.}
      - alertname: EarnshopEventsSetAside
        eval_time: 1m
        exp_alerts:
          - exp_labels: {job: earnshop, severity: warning}
            exp_annotations: {summary: "Events set aside: 2."}
      - alertname: EarnshopMessagesRefused
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: earnshop, severity: warning}
            exp_annotations: {summary: More than five messages were refused in 15 minutes.}

  - name: a broker that loses a session and refuses messages
    interval: 1m
    input_series:
      - {series: 'earnshop_session_lost_timestamp_seconds{job="earnshop"}', values: 0x9 600x80}
      - {series: 'earnshop_messages_set_aside{job="earnshop"}', values: 0x9 3x80}
    alert_rule_test:
      - {alertname: EarnshopSessionLost, eval_time: 5m, exp_alerts: []}
      - alertname: EarnshopSessionLost
        eval_time: 11m
        exp_alerts:
          - exp_labels: {job: earnshop, severity: critical}
            exp_annotations:
              summary: The broker lost the gateway's session, so the MES must send its last events again.
      - {alertname: EarnshopSessionLost, eval_time: 75m, exp_alerts: []}
      - {alertname: EarnshopMessagesSetAside, eval_time: 5m, exp_alerts: []}
      - alertname: EarnshopMessagesSetAside
        eval_time: 11m
        exp_alerts:
          - exp_labels: {job: earnshop, severity: warning}
            exp_annotations: {summary: "Messages that the MES did not get in full: 3."}

  - name: the store in trouble
    interval: 1m
    input_series:
      - {series: 'earnshop_store_reachable{job="earnshop", instance="a"}', values: 1x15}
      - {series: 'earnshop_store_reachable{job="earnshop", instance="b"}', values: 0x15}
      - {series: 'earnshop_store_durable{job="earnshop"}', values: 0x15}
      - {series: 'earnshop_store_full{job="earnshop"}', values: 1x15}
      - {series: 'earnshop_store_memory_bytes{job="earnshop"}', values: 90x15}
      - {series: 'earnshop_store_memory_limit_bytes{job="earnshop"}', values: 100x15}
      - {series: 'earnshop_store_memory_bytes{job="earnshop-unlimited"}', values: 90x15}
      - {series: 'earnshop_archive_failing{job="earnshop"}', values: 1x15}
    alert_rule_test:
      - alertname: EarnshopStoreUnreachable
        eval_time: 1m
        exp_alerts:
          - exp_labels: {job: earnshop, severity: critical}
            exp_annotations: {summary: A process cannot read the store.}
      - alertname: EarnshopStoreNotDurable
        eval_time: 1m
        exp_alerts:
          - exp_labels: {job: earnshop, severity: critical}
            exp_annotations: {summary: The store is not writing its append-only file.}
      - alertname: EarnshopStoreFull
        eval_time: 1m
        exp_alerts:
          - exp_labels: {job: earnshop, severity: critical}
            exp_annotations: {summary: "The store is full, so events wait in the broker."}
      - alertname: EarnshopStoreFilling
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: earnshop, severity: warning}
            exp_annotations: {summary: The store is 90% full.}
      - alertname: EarnshopArchiveFailing
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: earnshop, severity: warning}
            exp_annotations: {summary: "The archive cannot be written, so the store grows."}

  - name: the shop in trouble
    interval: 1m
    input_series:
      - {series: 'earnshop_orders_at_risk{job="earnshop"}', values: 3x80}
      - {series: 'earnshop_orders_finished_total{job="earnshop", promise="kept"}', values: 0+3x80}
      - {series: 'earnshop_orders_finished_total{job="earnshop", promise="missed"}', values: 0+1x80}
      - {series: 'earnshop_work_actual_minutes_total{job="earnshop", workstation="saw"}', values: 0+100x80}
      - {series: 'earnshop_work_error_minutes_total{job="earnshop", workstation="saw"}', values: 0+75x80}
      - {series: 'earnshop_work_actual_minutes_total{job="earnshop", workstation="mill"}', values: 0+100x80}
      - {series: 'earnshop_work_error_minutes_total{job="earnshop", workstation="mill"}', values: 0+10x80}
    alert_rule_test:
      - alertname: EarnshopOrdersAtRisk
        eval_time: 30m
        exp_alerts:
          - exp_labels: {job: earnshop, severity: info}
            exp_annotations: {summary: "Orders whose promise is in danger: 3."}
      - alertname: EarnshopPromisesMissed
        eval_time: 80m
        exp_alerts:
          - exp_labels: {job: earnshop, severity: warning}
            exp_annotations: {summary: 25% of the last week's orders were late.}
      - alertname: EarnshopEstimatesOff
        eval_time: 80m
        exp_alerts:
          - exp_labels: {job: earnshop, workstation: saw, severity: info}
            exp_annotations: {summary: Planned times on saw are off by 75%.}
