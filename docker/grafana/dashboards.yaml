apiVersion: 1
providers:
  - name: Cubby
    type: file
    options:
      path: /etc/grafana/dashboards
