# See docs/reference/kubernetes.md.

image:
  repository: ""  # required: where you pushed the image from docker/Dockerfile
  tag: ""         # the chart's appVersion if empty
  pullPolicy: IfNotPresent
imagePullSecrets: []

# More than one node puts HAProxy in front, so that each URL goes to one of them and their caches add up.
nodes: 1

# Each node has a volume of its own.
volume:
  size: 20Gi
  storageClass: ""  # the cluster's default if empty

# Any of Cubby's settings, as in cubby.yaml, but for addresses and directories. cache.size is 80% of the volume
# unless it is given here.
config: {}

# What the admin port asks of other machines. The chart makes one unless you name a secret of your own.
token:
  existingSecret: ""
  key: token

# For the hosts in config.tls.intercept. The chart makes one unless you name a secret of your own.
ca:
  existingSecret: ""
  certificateKey: tls.crt
  privateKeyKey: tls.key

# What clients use as their proxy. The admin port is never on it.
service:
  type: ClusterIP
  port: 3128
  annotations: {}

# For the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}  # those that your Prometheus selects by

resources:
  requests: {cpu: 100m, memory: 512Mi}
podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}  # if empty, pods prefer to be on different machines

# For files and secrets that the settings name, such as access.passwords or CUBBY_PARENT.
extraEnv: []
extraVolumes: []
extraVolumeMounts: []

clusterDomain: cluster.local

# Only with more than one node.
balancer:
  image: docker.io/library/haproxy:3.0
  replicas: 2
  # Where pods have their addresses. The nodes believe a PROXY header from there.
  podNetworks: [private, 100.64.0.0/10]
  # Keeps all pods but the balancer's from the nodes' proxy port, where they could pose as any client.
  networkPolicy: true
  maxConnections: 4000
  resources:
    requests: {cpu: 100m, memory: 128Mi}
