# Prometheus alert rules for hookspool. Name this file under `rule_files`, and call the scrape job
# `hookspool`. The thresholds suit webhooks that should arrive within minutes.
groups:
  - name: hookspool
    rules:
      - alert: HookspoolDown
        expr: up{job="hookspool"} == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: hookspool does not answer, or refuses the scraper's token
          description: Producers may be unable to submit. See `journalctl -u hookspool`.

      - alert: HookspoolCannotWrite
        expr: increase(hookspool_commit_failures_total[5m]) > 0
        labels:
          severity: critical
        annotations:
          summary: Writes to the database fail
          description: Submissions get 503. Check that the disk of the data directory has room and works.

      - alert: HookspoolSlowCommits
        expr: histogram_quantile(0.99, rate(hookspool_commit_duration_seconds_bucket[5m])) > 0.5
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: More than 1% of commits take over half a second
          description: Every submission waits for a commit. Check what else uses the disk.

      - alert: HookspoolDeliveriesOverdue
        expr: hookspool_oldest_due_age_seconds > 900
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: A delivery has been due for over 15 minutes
          description: A receiver is down, slow or rate-limited. `hookspool queue` shows which.

      - alert: HookspoolResourceShortage
        expr: hookspool_resource_wait_seconds >= 10
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: Due deliveries wait for a shared resource ({{ $labels.resource }})
          description: The cause is in hookspool or its store. The process log names the tenant and the endpoint that wait.

      - alert: HookspoolBacklogGrowing
        expr: hookspool_pending_deliveries > 10000 and deriv(hookspool_pending_deliveries[15m]) > 0
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: Over 10,000 deliveries are pending, and their number grows
          description: Events come in faster than they leave. `hookspool queue` shows where they wait.

      # The lower bound keeps a single failure on a quiet daemon from firing it.
      - alert: HookspoolAttemptsFailing
        expr: |
          sum without (outcome) (rate(hookspool_attempts_total{outcome=~"failed|retry"}[10m]))
            / sum without (outcome) (rate(hookspool_attempts_total[10m])) > 0.5
          and sum without (outcome) (increase(hookspool_attempts_total[10m])) >= 20
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: More than half of all attempts fail
          description: If several receivers fail at once, check this host's DNS, proxy and firewall.

      - alert: HookspoolLaneSuspended
        expr: hookspool_lanes{state="suspended"} > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: A receiver has been down for 10 minutes
          description: Its deliveries wait, and resume by themselves unless they expire. `hookspool queue` shows which.

      - alert: HookspoolEndpointDisabled
        expr: hookspool_auto_disabled_endpoints > 0
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: hookspool has disabled an endpoint
          description: It gets no deliveries for new events. `hookspool status` says which, and why. Resume it or delete it.

      - alert: HookspoolCertificateExpiring
        expr: hookspool_expiring_certificates > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: The client certificate of an endpoint expires within 14 days, or has expired
          description: The receiver will refuse it. `hookspool status` says which endpoint needs a new one.

      - alert: HookspoolOpenExceptions
        expr: hookspool_exceptions > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Deliveries have failed for good
          description: Nothing sends them again by itself. Retry or dismiss them in the console.

      - alert: HookspoolOutboxMarkedRows
        expr: hookspool_outbox_marked_rows > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Rows of an outbox are no valid submissions
          description: Nothing sends them until their mark is cleared. `hookspool status` shows the reasons.

      - alert: HookspoolOutboxStalled
        expr: |
          sum without (state) (hookspool_outboxes{state=~"connecting|failing"}) > 0
          or hookspool_outbox_waiting_age_seconds > 300
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: An outbox cannot be read, or its rows wait for over 5 minutes
          description: The rows stay in the producer's table meanwhile. `hookspool status` says what to change.

      - alert: HookspoolLogLinesDropped
        expr: increase(hookspool_log_lines_dropped_total[10m]) > 0
        labels:
          severity: warning
        annotations:
          summary: Lines of the process log are dropped
          description: Standard error does not take them fast enough. Check the journal, or whatever else reads it.

      - alert: HookspoolReloadFailed
        expr: hookspool_last_reload_failed > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: The last reload has failed, so the old settings and certificates are still in use
          description: The process log says why. Mend that before the next restart, which may fail in the same way.
