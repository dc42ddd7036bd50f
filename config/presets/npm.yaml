# npm registries, on any host.
rules:
  - url: '^[^?]*/-/(@[^?/]+/)?[^?/]+-\d+\.\d+\.\d+[^?/]*\.tgz$'
    lifetime: 1y
    class: package
    follow-redirects: true
    share-authorized: true

  # A package's description has a URL like any other, so it is known by who asks for it.
  - user-agent: '(?i)^(npm|pnpm|yarn|bun|deno)/'
    url: '^https?://[^?/]+(/([^?/-][^?/]*|-[^?/]+))+$'  # all but /-/whoami and the like
    revalidate: true
    vary: Accept
    share-authorized: true
