# npm registries, on any host.
rules:
  - url: '/-/(@[^/]+/)?[^/]+-\d+\.\d+\.\d+[^/]*\.tgz$'
    lifetime: 1y
    class: package
    follow-redirects: true
    share-authorized: true

  # A package's description has a URL like any other, so it is known by its host or by who asks for it.
  - hosts: [npm.example, yarn.example]
    url: '^https?://[^/]+/[^-]'
    revalidate: true
    vary: Accept
    share-authorized: true
  - user-agent: '(?i)^(npm|pnpm|yarn|bun)/'
    url: '^https?://[^/]+(/([^/-][^/]*|-[^/]+))+$'  # all but /-/whoami and the like
    revalidate: true
    vary: Accept
    share-authorized: true
