# Alert rules for jobs whose names start with "takt", and whose targets have the label `controller`.
groups:
  - name: takt
    rules:
      - alert: TaktUnreachable
        expr: up{job=~"takt.*"} == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.controller }} does not answer" }

      - alert: TaktFault
        expr: takt_state{state="fault"} == 1
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.controller }} has a fault, and its outputs are safe" }

      - alert: TaktStopped
        expr: takt_state{state="stop"} == 1
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.controller }} was left stopped" }

      - alert: TaktAlarm
        expr: takt_alarm_active{priority=~"high|critical"} == 1 unless takt_alarm_shelved == 1
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.controller }}: alarm {{ $labels.alarm }} is active" }

      - alert: TaktDeviceOffline
        expr: takt_device_online == 0
        for: 1m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.controller }}: device {{ $labels.device }} is offline" }

      - alert: TaktNoisyLine
        expr: rate(takt_device_crc_errors_total[10m]) / rate(takt_device_requests_total[10m]) > 0.01
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.controller }}: over 1 % of {{ $labels.device }}'s replies are damaged" }

      - alert: TaktOverruns
        expr: rate(takt_task_overruns_total[10m]) / rate(takt_task_scans_total[10m]) > 0.01
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.controller }}: task {{ $labels.task }} misses over 1 % of its ticks" }

      - alert: TaktHeapNearlyFull
        expr: min_over_time(takt_task_heap_used_bytes[10m]) / takt_task_heap_size_bytes > 0.8
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.controller }}: task {{ $labels.task }} is running out of heap" }

      - alert: TaktForceLeftOn
        expr: takt_forces > 0
        for: 2h
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.controller }} has had a tag forced for two hours" }
