# Container registries, on any host. Each repository has its own copy of a blob, as each has its own readers.
rules:
  - url: '^[^?]*/v2/[^?]+/(?:blobs|manifests)/sha256:([0-9a-f]{64})(\?|$)'
    digest: 'sha256:\1'
  - url: '^[^?]*/v2/[^?]+/(?:blobs|manifests)/sha512:([0-9a-f]{128})(\?|$)'
    digest: 'sha512:\1'
  - url: '^[^?]*/v2/[^?]+/(blobs|manifests)/sha(256|512):[0-9a-f]+(\?ns=[^&]*)?$'
    lifetime: 1y
    class: package
    follow-redirects: true
    share-authorized: true

  - url: '^[^?]*/v2/([^?]+/(manifests/[^?/:]+|tags/list))?$'
    revalidate: true
    vary: Accept
    share-authorized: true
