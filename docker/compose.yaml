# Cubby, Prometheus and Grafana. First make secrets/token; see docs/deploying.md.

services:
  cubby:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    image: localhost/cubby
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    environment:
      CUBBY_CACHE_SIZE: ${CUBBY_CACHE_SIZE:-10GiB}
      CUBBY_ADMIN_TOKEN_FILE: /run/secrets/cubby_token
      # Prometheus has no login, so keep the proxy's clients from it.
      CUBBY_ACCESS_RULES: "[{action: deny, networks: [private], ports: [9090]}]"
    secrets: [cubby_token]
    ports:
      - ${PROXY_ADDRESS:-127.0.0.1}:3128:3128
      - 127.0.0.1:9128:9128
    volumes:
      - cache:/var/cache/cubby
      - state:/var/lib/cubby
    logging:
      driver: json-file
      options: {max-size: 20m, max-file: "5"}

  prometheus:
    image: docker.io/prom/prometheus:v2.53.0
    restart: unless-stopped
    secrets: [cubby_token]
    networks: [default, charts]
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ../config/monitoring:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    image: docker.io/grafana/grafana:11.1.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/cubby_token
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/cubby.json
    secrets: [cubby_token]
    networks: [charts]
    ports:
      - 127.0.0.1:3000:3000
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/cubby.yaml:ro
      - ./grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/cubby.yaml:ro
      - ../config/monitoring/grafana-dashboard.json:/etc/grafana/dashboards/cubby.json:ro
      - grafana:/var/lib/grafana

secrets:
  cubby_token:
    file: secrets/token

networks:
  charts:

volumes:
  cache:
  state:
  prometheus:
  grafana:
