# Maven repositories, on any host.
rules:
  - url: '/maven-metadata[^/]*\.xml(\.[a-z0-9]+)?$|/\d[^/]*-SNAPSHOT/'
    revalidate: true
    share-authorized: true

  - url: '/\d[^/]*/[^/]+-\d[^/]*\.(jar|pom|aar|war|module)(\.(asc|md5|sha1|sha256|sha512))?$'
    lifetime: 1y
    class: package
    follow-redirects: true
    share-authorized: true
