# An example for `cubby serve --config cubby.yaml`. Check your changes with `cubby check-config cubby.yaml`.
# Every setting is optional, and `cubby settings` describes them all.

# To serve other machines, listen on 0.0.0.0:3128.
listen: 127.0.0.1:3128

access:
  clients: [private]  # loopback and the private networks; or networks such as 10.1.0.0/16

admin:
  listen: 127.0.0.1:9128  # /metrics and /healthz; or off

cache:
  size: 10GiB     # on disk
  memory: 256MiB  # for small, popular objects
  # dir: /var/cache/cubby
  # partitions:
  #   html: {floor: 10%}
  #   video: {ceiling: 40%}

# HTTPS is tunnelled, and cached only for the hosts listed here. Their clients must trust Cubby's CA.
# tls:
#   intercept: ["*.example.com", "!login.example.com"]

# Keep packages and check their indexes. `cubby presets` lists the choices.
# presets: [apt, pypi]

log:
  level: info
  access: "-"  # standard output; or a file, or off
