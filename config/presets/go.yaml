# Go module proxies, on any host.
rules:
  - url: '/@v/v\d+\.\d+\.\d+[^/]*\.(info|mod|zip)$|sum\.golang\.org/tile/'
    lifetime: 1y
    class: package
    follow-redirects: true
    share-authorized: true

  # Lists of versions, branch names, and the checksum database's latest state.
  - url: '/@v/[^/]+$|/@latest$|sum\.golang\.org/(latest$|supported$|lookup/)'
    revalidate: true
    share-authorized: true
