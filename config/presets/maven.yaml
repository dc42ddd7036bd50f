# Maven repositories, on any host. Maven 3.9 asks for everything with "no-cache, no-store".
rules:
  - url: '^[^?]*(?:/maven-metadata[^?/]*\.xml(\.[a-z0-9]+)?$|/\d[^?/]*-SNAPSHOT/)'
    revalidate: true
    share-authorized: true
    ignore-client-no-store: true

  - url: '^[^?]*/\d[^?/]*/[^?/]+-\d[^?/]*\.(jar|pom|aar|war|module)(\.(asc|md5|sha1|sha256|sha512))?$'
    lifetime: 1y
    class: package
    follow-redirects: true
    share-authorized: true
    ignore-client-no-store: true
