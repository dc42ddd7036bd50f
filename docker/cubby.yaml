# The image's settings. CUBBY_ variables beat them, and a file of your own can be mounted in this one's place.
listen: 0.0.0.0:3128
admin:
  listen: 0.0.0.0:9128  # without a token, all but /healthz is answered only inside the container
