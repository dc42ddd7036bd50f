# Debian and Ubuntu repositories, on any host.
rules:
  # The official mirrors share one copy of each package.
  - hosts: ["*.debian.org", "*.ubuntu.com"]
    url: '^(https?)://[^?/:]+/((?:debian|ubuntu)/pool/[^?]*)'
    key: '\1://official-mirror.invalid/\2'

  - url: '^[^?]*/by-hash/SHA256/([0-9a-f]{64})$'
    digest: 'sha256:\1'
  - url: '^[^?]*/by-hash/SHA512/([0-9a-f]{128})$'
    digest: 'sha512:\1'
  - url: '^[^?]*/by-hash/SHA(256|512)/[0-9a-f]+$'
    lifetime: 1y
    class: package
    follow-redirects: true
    share-authorized: true

  # Binary and source packages, which have their version in their name.
  - url: '^[^?]*(?:/[^?/_]+_\d[^?/_]*_[a-z0-9-]+\.[ud]?deb$|/pool/[^?]*/[^?/_]+_\d[^?/]*\.(dsc|diff\.gz|tar\.[a-z0-9]+)$)'
    lifetime: 1y
    class: package
    follow-redirects: true
    share-authorized: true

  - url: '^[^?]*(?:/(InRelease|Release|Release\.gpg|(Packages|Sources)(\.[a-z0-9]+)?)$|/dists/[^?]*/(Contents-|Translation-|dep11/|cnf/|Index$))'
    revalidate: true
    follow-redirects: true
    share-authorized: true
