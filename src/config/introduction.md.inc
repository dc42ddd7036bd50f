R"markdown(<!-- Written by `cubby settings`. Edit src/config/table.cpp and introduction.md.inc. -->
# Settings

Cubby runs without a config file. To change a setting, use any of three sources. Flags override variables,
and variables override the file. [How Cubby works](../concepts.md) explains the terms on this page.

| Source | Example |
|---|---|
| Flag | `cubby serve --cache-size 50GiB` |
| Variable | `CUBBY_CACHE_SIZE=50GiB cubby serve` |
| File | `cubby serve --config cubby.yaml`, or `CUBBY_CONFIG=cubby.yaml cubby serve` |

`cubby check-config FILE` checks a file together with the variables and flags that `serve` would use. It
prints each error with its line and exits with 1. `--show` prints the resulting values as a config file.

## Reloading

`SIGHUP` or `systemctl reload cubby` reads the file again, with the files that it names. No connection is
dropped. If the file has an error, Cubby logs it and keeps its old settings. Keys marked *Needs a restart*
keep their old value until then, and `cubby status` names them.

## The file

The file is one YAML document of up to 1 MiB, in UTF-8, UTF-16 or UTF-32, with any line ends.
[config/cubby.yaml](../../config/cubby.yaml) is a short one to start from.

```yaml
listen: [127.0.0.1:3128, "[::1]:3128"]
cache:
  size: 200GB
  scheme: two-level
  partitions:
    video: {ceiling: 40%, policy: lru}
timeouts.connect: 5s
```

- Keys are nested or written with dots. Their case does not matter, and `_` may stand for `-`.
- An unknown or repeated key is an error, and so is a number with a leading zero, such as `010`.
- Indent with spaces. Put a value in quotes if it starts with `*`, `!` or `[`, or is `-` or `~` alone.

## Variables

A key's variable is `CUBBY_` and the key in capitals, with `_` for each dot and hyphen: `CUBBY_TIMEOUTS_CLIENT_IDLE`,
`CUBBY_CACHE_PARTITIONS_VIDEO_CEILING`. A flag's name works too, as in `CUBBY_SCHEME`, but the key's name
takes precedence. Write a list of rules, such as `CUBBY_RULES`, in YAML.

An empty variable counts as unset. An unknown one is ignored, with a warning if it is nearly the name of a setting.

## Types

Letter case matters only in paths. A space may stand between a number and its unit. Decimals take a point.

| Type | Examples | Notes |
|---|---|---|
| size | `10GB`, `10 GiB`, `1.5g`, `4096` | `KB`, `MB`, `GB`, `TB` and `PB` are powers of 1,000. `KiB`, `Ki` and a bare `k` are 1,024, and so on up. A bare number is bytes. |
| time | `250ms`, `90s`, `1h30m`, `2 weeks` | The units are `ms`, `s`, `m` (minutes), `h`, `d`, `w` and `y` (365 days). A bare number is seconds. The most is `10y`. |
| percentage | `10%`, `0.1` | |
| space | `2GiB`, `25%` | A size, or a percentage of `cache.size`; for `cache.reserve`, of the filesystem. |
| rate | `20Mbit`, `20 Mbps`, `2MB/s`, `unlimited` | `Mb` is bits and `MB` bytes. Both count in thousands. |
| number | `20000`, `20_000` | |
| switch | `true`, `false` | Also `yes`, `no`, `on`, `off`, `1` and `0`. `--offline=false` turns a flag off. |
| schedule | `5000 requests`, `6h`, `daily`, `weekly`, `drift 10%`, `never` | `drift` waits until that part of the requested bytes has changed class. |
| file, directory | `/srv/cubby`, `~/cubby`, `logs/access.log` | A relative path starts at the config file's directory; in a flag or variable, at the current one. |
| address | `127.0.0.1:3128`, `[::1]:3128`, `3128` | A port alone, or with `localhost`, is on 127.0.0.1. |
| network | `10.1.0.0/16`, `192.0.2.7`, `loopback`, `private` | `private` is loopback, 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16 and fc00::/7. |
| host | `example.com`, `*.example.com` | In `tls.intercept`, rules and routes, a leading `!` makes an exception. |
| pattern | `'\.iso$'` | RE2 syntax. Put it in single quotes. |

A type in the plural is a list. Write it as a YAML list or, except for files, with commas or spaces between
the items. A list in a flag or variable replaces the file's list, so `--intercept ''` clears `tls.intercept`.

## Keys
)markdown"
