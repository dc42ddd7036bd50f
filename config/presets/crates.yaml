# Cargo registries with a sparse index, on any host.
rules:
  - url: '^[^?]*(?:/crates/[^?/]+/\d+\.\d+\.\d+[^?/]*/download$|/[^?/]+-\d+\.\d+\.\d+[^?/]*\.crate$)'
    lifetime: 1y
    class: package
    follow-redirects: true
    share-authorized: true

  - user-agent: '^cargo[ /]'
    url: '^[^?]*/(config\.json|[12]/[^?/]+|3/[^?/]/[^?/]+|[^?/]{2}/[^?/]{2}/[^?/]+)$'
    revalidate: true
    share-authorized: true
