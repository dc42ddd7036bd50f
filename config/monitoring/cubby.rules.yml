# Both ratios over five minutes, from 0 to 1, for each node and for all nodes of a job together.
# Tunnels and Cubby's own answers have the class "none" and do not count. Without traffic, a ratio has no value.
groups:
  - name: cubby.rules
    rules:
      - record: instance:cubby_hit_ratio:rate5m
        expr: |
          sum by (job, instance) (rate(cubby_requests_total{result=~"hit|stale|revalidated|collapsed"}[5m]))
            / (sum by (job, instance) (rate(cubby_requests_total{class!="none"}[5m])) > 0)

      - record: instance:cubby_byte_hit_ratio:rate5m
        expr: |
          sum by (job, instance) (rate(cubby_response_bytes_total{result=~"hit|stale|revalidated|collapsed"}[5m]))
            / (sum by (job, instance) (rate(cubby_response_bytes_total{class!="none"}[5m])) > 0)

      - record: job:cubby_hit_ratio:rate5m
        expr: |
          sum by (job) (rate(cubby_requests_total{result=~"hit|stale|revalidated|collapsed"}[5m]))
            / (sum by (job) (rate(cubby_requests_total{class!="none"}[5m])) > 0)

      - record: job:cubby_byte_hit_ratio:rate5m
        expr: |
          sum by (job) (rate(cubby_response_bytes_total{result=~"hit|stale|revalidated|collapsed"}[5m]))
            / (sum by (job) (rate(cubby_response_bytes_total{class!="none"}[5m])) > 0)
