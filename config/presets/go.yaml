# Go module proxies, on any host.
rules:
  - url: '^[^?]*(?:/@v/v\d+\.\d+\.\d+[^?/]*\.(info|mod|zip)$|/tile/8/(\d|data)/(x\d{3}/)*\d{3}(\.p/\d+)?$)'
    lifetime: 1y
    class: package
    follow-redirects: true
    share-authorized: true

  # Lists of versions, branch names, and the checksum database's latest state.
  - url: '^[^?]*(?:/@v/[^?/]+$|/@latest$|/sumdb/[^?/]+/(latest|supported)$|/lookup/[^?@]+@v\d)'
    revalidate: true
    share-authorized: true
