# Prometheus rules for ndd. They know a replica by its metrics, so the scrape job may have any name.
groups:
  - name: ndd
    rules:
      - alert: NddNoReplica
        expr: absent(ndd_workers_ready > 0)
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: No ndd replica that Prometheus can see has a worker ready.
          runbook: docs/monitoring.md#nddnoreplica

      - alert: NddReplicaDown
        expr: up == 0 and last_over_time(ndd_call_memory_bytes[1d])
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The replica {{ $labels.instance }} does not answer Prometheus.
          runbook: docs/monitoring.md#nddreplicadown

      - alert: NddPoolEmpty
        # A server with --workers 0 has no solve worker either, but has never lost one.
        expr: ndd_workers_ready == 0 and ndd_worker_restarts_total > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The replica {{ $labels.instance }} cannot restart its {{ $labels.pool }} workers.
          runbook: docs/monitoring.md#nddpoolempty

      - alert: NddCallsFailing
        # By method, or the many quick calls would hide that every solve fails.
        expr: |
          sum by (job, namespace, method) (rate(ndd_calls_total{status=~"INTERNAL|UNAVAILABLE"}[5m]))
            / sum by (job, namespace, method) (rate(ndd_calls_total[5m])) > 0.05
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: The server fails {{ $value | humanizePercentage }} of {{ $labels.method }} calls.
          runbook: docs/monitoring.md#nddcallsfailing

      - alert: NddCallsRefused
        expr: |
          sum by (job, namespace, method) (rate(ndd_calls_total{status="RESOURCE_EXHAUSTED"}[5m]))
            / sum by (job, namespace, method) (rate(ndd_calls_total[5m])) > 0.1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: There is no room for {{ $value | humanizePercentage }} of {{ $labels.method }} calls.
          runbook: docs/monitoring.md#nddcallsrefused

      - alert: NddQuickCallsWaiting
        expr: |
          histogram_quantile(0.9, sum by (job, namespace, le) (
            rate(ndd_queue_seconds_bucket{method!~"Optimise|OptimiseStream"}[5m])
          )) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: One quick call in ten waits {{ $value | humanizeDuration }} or more for a worker.
          runbook: docs/monitoring.md#nddquickcallswaiting

      - alert: NddWaitingForMemory
        expr: ndd_memory_queue_depth > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Calls keep waiting for memory on {{ $labels.instance }}.
          runbook: docs/monitoring.md#nddwaitingformemory

      - alert: NddLittleSearch
        expr: |
          sum by (job, namespace) (rate(ndd_little_searches_total[15m]))
            / sum by (job, namespace) (rate(ndd_solve_seconds_count[15m])) > 0.25
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: The search has too little time in {{ $value | humanizePercentage }} of solves.
          runbook: docs/monitoring.md#nddlittlesearch

      - alert: NddWorkersLost
        expr: increase(ndd_workers_lost_total{cause=~"crash|hung|memory"}[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: >-
            The replica {{ $labels.instance }} lost a {{ $labels.pool }} worker,
            with the cause "{{ $labels.cause }}".
          runbook: docs/monitoring.md#nddworkerslost

      - alert: NddAnswersWithheld
        expr: sum by (job, namespace, invariant) (increase(ndd_invariant_failures_total[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: The backend gave an answer that broke {{ $labels.invariant }}.
          runbook: docs/monitoring.md#nddanswerswithheld

      - alert: NddAnswersUndelivered
        expr: sum by (job, namespace) (increase(ndd_undelivered_answers_total[15m])) > 5
        labels: { severity: warning }
        annotations:
          summary: About {{ $value | printf "%.0f" }} answers in 15 minutes did not reach their callers.
          runbook: docs/monitoring.md#nddanswersundelivered

      - alert: NddStoreFailing
        expr: sum by (job, namespace) (increase(ndd_store_failures_total[10m])) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Models keep failing to be stored.
          runbook: docs/monitoring.md#nddstorefailing

      - alert: NddSolvesFailing
        expr: |
          sum by (job, namespace) (
            increase(ndd_solves_ended_total{status=~"INTERNAL|UNAVAILABLE|RESOURCE_EXHAUSTED"}[1h])
          ) / clamp_min(sum by (job, namespace) (increase(ndd_solves_ended_total[1h])), 1) > 0.1
        labels: { severity: warning }
        annotations:
          summary: The server fails {{ $value | humanizePercentage }} of stored solves.
          runbook: docs/monitoring.md#nddsolvesfailing

      - alert: NddSolveStoreDown
        expr: ndd_solve_store_up == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The replica {{ $labels.instance }} cannot use the store of solves.
          runbook: docs/monitoring.md#nddsolvestoredown
