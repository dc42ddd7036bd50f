# Prometheus for Cubby. Paths start at this file's directory. See docs/reference/monitoring.md.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - cubby.rules.yml
  - cubby.alerts.yml

scrape_configs:
  - job_name: cubby  # the alert CubbyDown goes by this name
    # The file holds the value of admin.token. A Prometheus that scrapes 127.0.0.1 needs none.
    authorization:
      credentials_file: /run/secrets/cubby_token
    static_configs:
      - targets: ["cubby:9128"]  # the admin port of each node
