# The settings of cubby.service. After a change, run `systemctl reload cubby`; `cubby status` then names any
# setting that waits for a restart. Every setting is optional, and `cubby settings` describes them all.

# To serve other machines, listen on 0.0.0.0:3128.
listen: 127.0.0.1:3128

access:
  clients: [private]  # loopback and the private networks; or networks such as 10.1.0.0/16

admin:
  listen: 127.0.0.1:9128  # the dashboard, /metrics and the API
  # token-file: token     # other machines are answered only if they send its content

cache:
  size: 10GiB     # on disk, in /var/cache/cubby
  memory: 256MiB  # for small, popular objects

# HTTPS is tunnelled, and cached only for the hosts listed here. Their clients must trust Cubby's CA.
# tls:
#   intercept: ["*.example.com", "!login.example.com"]

# Keep packages and check their indexes. `cubby presets` lists the choices.
# presets: [apt, pypi]

log:
  access: /var/log/cubby/access.log  # or "-" for the journal, or off
