# As the presets have it for an image's layers, but each URL keeps a key of its own, and so misses.
rules:
  - {url: '/sha256:([0-9a-f]{64})/', digest: 'sha256:\1'}
