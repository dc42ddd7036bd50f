# Nothing here is tuning: Cubby runs with its defaults.
listen: 127.0.0.1:@port
threads: 1
admin.listen: "off"
log.access: "@access_log"
cache: {dir: cache, size: @{disk_mib}MiB, memory: @{memory_mib}MiB}
tls: {intercept: [@intercept], origin-ca: "@certificate", ca-dir: ca}
# Every client has the same address.
limits.connections-per-client: 20000
