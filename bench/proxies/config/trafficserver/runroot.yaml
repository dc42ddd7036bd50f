# Keeps Traffic Server away from the system's configuration, cache and logs.
prefix: /usr
exec_prefix: /usr
bindir: /usr/bin
sbindir: /usr/sbin
includedir: /usr/include
libdir: /usr/lib/trafficserver
libexecdir: /usr/lib/trafficserver/modules
sysconfdir: @folder
datadir: @folder
localstatedir: @folder
runtimedir: @folder
logdir: @folder
cachedir: @folder
