#include "config/table.hpp"

#include "config/types.hpp"
#include "cubby/config/units.hpp"

// A row here is all that a setting needs.
// `cubby settings > docs/reference/settings.md` then updates the manual.
namespace cubby::config {
namespace {

constexpr std::uint64_t kKiB = 1ULL << 10;
constexpr std::uint64_t kMiB = 1ULL << 20;
constexpr std::uint64_t kPiB = 1ULL << 50;
constexpr unsigned kMillion = 1'000'000;
constexpr bool kNeedsRestart = true;

// clang-format off
Table partition_table(cache::PartOptions& partition) {
  return {
    {"share", types::space(partition.share), "", "",
     "Fixes the size of the partition NAME, which the scheme would otherwise choose."},
    {"floor", types::space(partition.floor), "", "",
     "Space that the partition keeps however much the others want."},
    {"ceiling", types::space(partition.ceiling), "", "",
     "The most that the partition is given."},
    {"policy", types::policy(partition.policy), "", "",
     "The policy that chooses which objects leave this partition, in place of the scheme's own."},
  };
}

Table class_table(cache::ClassRule& rule) {
  return {
    {"name", types::name(rule.name), "", "",
     "The name of the class and its partition. Several rules may name the same one."},
    {"types", types::words(rule.types), "", "",
     "Content types, such as `text/html`, `image/*` or `*+json`."},
    {"extensions", types::words(rule.extensions), "", "",
     "Endings of the URL's path, such as `jpg` or `tar.gz`. In a rule with `types`, they count only if the "
     "content type is missing or vague."},
    {"hosts", types::hosts(rule.hosts), "", "",
     "The origins that the rule is for."},
    {"min-size", types::size(rule.min_size), "0", "",
     "The smallest object that the rule takes."},
    {"max-size", types::size_or_unlimited(rule.max_size), "unlimited", "",
     "The largest object that the rule takes."},
  };
}

Table rule_table(proxy::Rule& rule) {
  return {
    {"hosts", types::hosts_with_exceptions(rule.hosts), "", "",
     "Condition: the URL's host."},
    {"url", types::verbatim("pattern", rule.url), "", "",
     "Condition: an RE2 pattern found anywhere in the whole URL."},
    {"user-agent", types::verbatim("pattern", rule.user_agent), "", "",
     "Condition: an RE2 pattern found in `User-Agent`."},
    {"url-contains", types::verbatim("text", rule.url_contains), "", "",
     "Condition: text found in the URL, with `\\1` and so on for the groups in `url`."},
    {"body", types::verbatim("pattern", rule.body), "", "",
     "Condition: an RE2 pattern found in the body of a POST under `key-by-body`."},
    {"kind", types::name(rule.kind), "", "",
     "What the URL names: a file by `digest` or by `version`, an `index`, or `other`."},
    {"bypass", types::on_or_off(rule.bypass), "", "",
     "Neither use nor fill the cache."},
    {"lifetime", types::time(rule.lifetime), "", "",
     "A 200 is fresh for this long after it was fetched, whatever the origin says."},
    {"max-lifetime", types::time(rule.max_lifetime), "", "",
     "Nothing older than this is fresh."},
    {"revalidate", types::on_or_off(rule.revalidate), "", "",
     "Ask the origin every time, and keep its last answer for when it cannot be asked."},
    {"confirm-by-head", types::on_or_off(rule.confirm_by_head), "", "",
     "Ask by HEAD whether the object has changed, in place of a conditional GET."},
    {"stand-in", types::time(rule.stand_in), "", "",
     "How long a stored copy may stand in for a failing origin. It overrides `http.stand-in`."},
    {"class", types::name(rule.content_class), "", "",
     "The class, in place of the one that `cache.classes` would give."},
    {"key", types::verbatim("text", rule.key), "", "",
     "The URL to store the object under, with `\\1` and so on for the groups in `url`."},
    {"key-by-body", types::name(rule.key_by_body), "", "",
     "[Cache a POST](rules.md#caching-a-post) with its body as part of the key: `bytes`, `json-sets` or "
     "`pkt-lines`."},
    {"access-url", types::verbatim("text", rule.access_url), "", "",
     "A client may have a private response if the same origin lets it GET this URL. It takes `\\1` and so "
     "on."},
    {"ends-with", types::verbatim("text", rule.ends_with), "", "",
     "A body that does not end with this text is incomplete, and is not stored."},
    {"drop-query", types::words(rule.drop_query), "", "",
     "Query parameters to leave out of the key. A name may end in `*`."},
    {"vary", types::words(rule.vary), "", "",
     "Request fields that select the content, though `Vary` may not name them."},
    {"follow-redirects", types::on_or_off(rule.follow_redirects), "", "",
     "Follow redirects inside the proxy, and store the result under the first URL."},
    {"head-as-get", types::on_or_off(rule.head_as_get), "", "",
     "Treat a HEAD like a GET: follow its redirects, and answer it from a stored file."},
    {"ignore-origin-no-store", types::on_or_off(rule.ignore_origin_no_store), "", "",
     "Store the answer to a request without credentials even if it says `no-store`."},
    {"digest", types::verbatim("text", rule.digest), "", "",
     "What the body must hash to, such as `sha256:\\1`. Also `md5`, `sha1`, `sha512` and `blake2b-256`."},
    {"ignore-client-no-store", types::on_or_off(rule.ignore_client_no_store), "", "",
     "Store the answer even if the request says `no-store`."},
    {"ignore-client-no-cache", types::on_or_off(rule.ignore_client_no_cache), "", "",
     "Under a `kind`, use what is held even if the request says `no-cache`."},
    {"registry", types::name(rule.registry), "", "",
     "The URL's role in a pull from a container registry: `ping`, `token`, `content` or `none`."},
    {"rewrite-urls", types::name(rule.rewrite_urls), "", "",
     "Which links in the text [the mirror](ways-in.md#the-mirror) points at itself: those to `all` mirrored "
     "hosts, to the hosts of the rule's `preset`, or `none`."},
    {"share-authorized", types::on_or_off(rule.share_authorized), "", "",
     "Store what was fetched with credentials, for [clients that may have it](sharing.md)."},
  };
}

Table preset_rule_table(proxy::Rule& rule) {
  auto table = rule_table(rule);
  table.push_back({"on-preset-hosts", types::on_or_off(rule.on_preset_hosts)});
  return table;
}

Table preset_hosts_table(std::vector<std::string>& hosts) {
  return {{"", types::hosts(hosts), "", "", "Your own servers for the preset NAME, beside its public ones."}};
}

Table access_rule_table(proxy::AccessRule& rule) {
  return {
    {"action", types::action(rule.allows), "", "",
     "`allow` or `deny`."},
    {"clients", types::networks(rule.clients), "", "",
     "Where the request comes from."},
    {"users", types::users(rule.users), "", "",
     "The names of logged-in users, or `*` for any."},
    {"methods", types::methods(rule.methods), "", "",
     "The request's method, such as `GET` or `CONNECT`."},
    {"hosts", types::hosts_with_exceptions(rule.hosts), "", "",
     "The destination's name."},
    {"domain-files", types::domain_files(rule.domain_files), "", "",
     "[Files that list more destinations](access.md#domain-files), one domain on each line."},
    {"networks", types::networks(rule.networks), "", "",
     "The destination's address, once it has been looked up."},
    {"ports", types::ports(rule.ports), "", "",
     "The destination's port, such as `443` or `8000-8999`."},
  };
}

Table route_table(proxy::ParentOptions::Route& route) {
  return {
    {"hosts", types::hosts_with_exceptions(route.hosts), "", "",
     "The origins that the route is for."},
    {"proxies", types::parent_proxies(route.proxies), "", "",
     "As `parent.proxies`."},
  };
}

}  // namespace

Table preset_table(proxy::Preset& preset) {
  return {{"about", types::verbatim("text", preset.about)},
          {"hosts", types::hosts(preset.hosts)},
          {"rules", types::group_list(preset.rules, preset_rule_table)}};
}

Table table_of(Settings& settings) {
  auto& proxy = settings.proxy;
  auto& store = settings.store;
  auto& cache = store.cache;
  const store::Options usual;  // the simulator runs on these too, so they are not repeated here

  return {
    {"listen", types::addresses(proxy.listen), "127.0.0.1:3128", "--listen",
     "Where the proxy listens. Use `0.0.0.0:3128` to serve other machines; port 0 takes any free port.", kNeedsRestart},
    {"mirror", types::on_or_off(proxy.mirror), "false", "--mirror",
     "Also serve as a mirror of the presets' hosts, under `/mirror/HOST/PATH` and `/v2/`."},
    {"threads", types::count_or_auto(proxy.threads, 1024), "auto", "--threads",
     "How many event loops serve clients. `auto` is one for each core.", kNeedsRestart},
    {"offline", types::on_or_off(proxy.offline), "false", "--offline",
     "Contact no origin: serve what is stored, stale or not, and answer 504 for the rest."},
    {"origin-rate", types::one("rate", proxy.origin_rate, parse_rate, format_rate), "unlimited", "--origin-rate",
     "The highest rate at which Cubby downloads from origins, such as `20Mbit` or `2MB/s`."},
    {"presets", types::preset_names(settings.presets), "", "--preset",
     "Ready-made rules for what builds download, such as `npm` or `all`. `cubby presets` lists them."},
    {"preset-hosts", types::groups_by_name(settings.preset_hosts, preset_hosts_table), "", "",
     "More hosts for presets, such as `{pypi: [pypi.corp.example]}`."},
    {"index-lifetime", types::time(proxy.caching.index_lifetime), "0", "--index-lifetime",
     "How long a package index is used without asking its origin. A new version can take this long to show, "
     "unless it was published through Cubby."},
    {"rules", types::group_list(proxy.rules, rule_table), "", "",
     "How to cache particular URLs. They come before the presets; see [rules.md](rules.md)."},

    {"transparent.listen", types::addresses(proxy.transparent_listen), "", "--transparent-listen",
     "Where Cubby accepts HTTP and TLS that a firewall or DNS has redirected to it.", kNeedsRestart},

    {"admin.listen", types::address_or_off(settings.admin.listen), "127.0.0.1:9128", "--admin-listen",
     "Where the dashboard, the metrics and the API are served, or `off`.", kNeedsRestart},
    {"admin.token", types::token(settings.admin.token), "", "",
     "The secret that [other machines must send](api.md#who-may-ask) to use the admin port."},
    {"admin.token-file", types::file(settings.admin.token_file), "", "",
     "A file that holds the token, in place of `admin.token`."},
    {"admin.nodes", types::nodes(settings.admin.nodes), "", "",
     "The admin ports that `--all-nodes` asks, such as `cache1.example.com:9128`."},

    {"cache.dir", types::directory(store.directory, default_cache_directory), "auto", "--cache-dir",
     "Where objects are stored. `auto` is `$CACHE_DIRECTORY` if set, else `/var/cache/cubby` for root, else "
     "`cubby` in `$XDG_CACHE_HOME` or `~/.cache`.", kNeedsRestart},
    {"cache.size", types::size_or_percentage(cache.capacity, settings.share_of_filesystem, 16 * kKiB, 100 * kPiB),
     format_size(usual.cache.capacity), "--cache-size",
     "Disk space for all objects together: 16KiB or more, or a part of the filesystem, such as `80%`."},
    {"cache.reserve", types::space_or_auto(store.reserve), "auto", "",
     "How much of the filesystem Cubby [keeps free](storage.md#a-full-disk) by evicting. `auto` is 5%, up to "
     "1GiB. With 0, it evicts only at `cache.size`."},
    {"cache.pin-limit", types::space(store.pin_limit), format_space(usual.pin_limit), "",
     "How much of `cache.size` may be [pinned](transfers.md#pins)."},
    {"cache.memory", types::size_or_zero(store.memory_bytes, kKiB), format_size(usual.memory_bytes), "",
     "Memory for copies of small, popular objects, or 0 for none."},
    {"cache.max-object-size", types::size_or_unlimited(store.max_object_bytes), "unlimited", "",
     "Larger responses are passed on without being stored."},
    {"cache.disk-threads", types::count(store.disk_threads, 1, 1024), std::to_string(usual.disk_threads), "",
     "How many threads do the work that may wait for the disk.", kNeedsRestart},
    {"cache.what-if", types::on_or_off(store.forecasts), "true", "",
     "Estimate the hit ratios at [other cache sizes](monitoring.md#what-if)."},
    {"cache.scheme", types::scheme(cache.scheme), usual.cache.scheme, "--scheme",
     "How space is divided and which objects leave first. For the choices, run `cubby simulate --list`."},
    {"cache.optimize", types::one("word", cache.goal, parse_goal, format_goal), format_goal(usual.cache.goal), "",
     "What the `adaptive` scheme saves first: `requests`, `balanced`, `bytes` or `latency`."},
    {"cache.cost", types::one("word", cache.cost, parse_cost, format_cost), format_cost(usual.cache.cost), "",
     "What a miss costs, for the policies that weigh it: `one`, `packets` or `fetch-time`."},
    {"cache.redivide", types::one("schedule", cache.redivision, parse_redivision, format_redivision),
     format_redivision(usual.cache.redivision), "",
     "How often the schemes `type` and `two-level` resize their partitions."},
    {"cache.history-per-object", types::size(cache.history_bytes_per_object, 0, 4 * kKiB),
     format_size(usual.cache.history_bytes_per_object), "",
     "Memory in which `adaptive` remembers evicted objects, for each object that the cache holds."},
    {"cache.history-min", types::size(cache.min_history_bytes, 0, 4096 * kMiB),
     format_size(usual.cache.min_history_bytes), "",
     "The least memory for that history, however few objects the cache holds."},
    {"cache.lfu-k.frequency-window", types::count(cache.lfu_k.frequency, 2, kMillion),
     std::to_string(usual.cache.lfu_k.frequency), "",
     "The number of recent requests over which `lfu-1` and `lfu-2` measure an object's frequency."},
    {"cache.lfu-k.trend-window", types::count(cache.lfu_k.trend, 1, kMillion / 2),
     std::to_string(usual.cache.lfu_k.trend), "",
     "The number of requests over which they measure its trend: at most half the frequency window."},
    {"cache.l2.share", types::space(cache.l2.share), "", "",
     "Fixes the size of L2, which catches what the partitions evict."},
    {"cache.l2.policy", types::policy(cache.l2.policy), "", "",
     "The policy that chooses which objects leave L2, in place of the scheme's own."},
    {"cache.partitions", types::groups_by_name(cache.partitions, partition_table), "", "",
     "Overrides for single partitions. In most schemes a partition has the name of its class."},
    {"cache.classes", types::group_list(settings.classes, class_table), "", "",
     "Rules that replace the [built-in classes](storage.md#classes). An object that matches none is "
     "`other`.", kNeedsRestart},

    {"http.heuristic-fraction", types::percentage(proxy.caching.heuristic_fraction), "10%", "",
     "A response that states no lifetime stays fresh for this part of the time since its `Last-Modified`."},
    {"http.heuristic-max", types::time(proxy.caching.heuristic_max), "1d", "",
     "The longest that such a guessed lifetime may be."},
    {"http.stale-if-unreachable", types::time(proxy.caching.stale_if_unreachable), "1d", "",
     "How long past its lifetime an object may stand in for an origin that cannot be reached, unless the "
     "origin forbade that."},
    {"http.stand-in", types::time(proxy.caching.stand_in), "30d", "",
     "How long a package index may [stand in](outages.md) for a failing origin, from its last confirmation. "
     "0 turns this off."},
    {"http.share-set-cookie", types::on_or_off(proxy.caching.share_set_cookie), "false", "",
     "Send a stored `Set-Cookie` to every client, not only to the one that fetched it. This can give one "
     "user another's session."},

    {"access.clients", types::networks(proxy.access.clients), "private", "",
     "Who may use the proxy."},
    {"access.passwords", types::password_file(proxy.access.passwords), "", "",
     "An htpasswd file with bcrypt hashes. If it is set, clients must log in."},
    {"access.login-exempt", types::networks(proxy.access.login_exempt), "", "",
     "Clients that need not log in."},
    {"access.rules", types::group_list(proxy.access.rules, access_rule_table), "", "",
     "The first rule whose conditions all hold decides; see [access.md](access.md)."},
    {"access.check-sni", types::on_or_off(proxy.access.checks_server_names), "false", "",
     "End a tunnel whose TLS handshake names a host that the rules deny."},
    {"access.purge", types::networks(proxy.access.purgers), "loopback", "",
     "Clients that may send the method `PURGE`."},
    {"access.proxy-protocol", types::networks(proxy.access.balancers), "", "",
     "[Load balancers](cluster.md) whose connections must begin with a PROXY header that names the client."},

    {"parent.proxies", types::parent_proxies(proxy.parents.proxies), "", "--parent",
     "Proxies to go through, tried in order: `http://host:3128`, `http://user:password@host:3128`, or `direct`."},
    {"parent.no-proxy", types::hosts_and_networks(proxy.parents.no_proxy), "", "",
     "Origins to reach directly: domains with the names below them, and networks for URLs that hold an address."},
    {"parent.routes", types::group_list(proxy.parents.routes, route_table), "", "",
     "Other proxies for some hosts. The first route that names a host decides."},

    {"dns.servers", types::name_servers(proxy.name_servers), "", "",
     "Name servers to ask in place of the system's. The port is 53 if none is given.", kNeedsRestart},

    {"timeouts.request-head", types::timeout(proxy.timeouts.request_head), "30s", "",
     "From the first byte of a request to the end of its head."},
    {"timeouts.client-idle", types::timeout(proxy.timeouts.client_idle), "2m", "",
     "How long a client's connection stays open between requests."},
    {"timeouts.connect", types::timeout(proxy.timeouts.connect), "15s", "",
     "For name lookup, connection and TLS handshake together."},
    {"timeouts.response", types::timeout(proxy.timeouts.response), "2m", "",
     "From the end of a request to the end of the origin's response head."},
    {"timeouts.stall", types::timeout(proxy.timeouts.stall), "5m", "",
     "How long a body may make no progress, in either direction."},
    {"timeouts.origin-idle", types::timeout(proxy.timeouts.origin_idle), "30s", "",
     "How long an unused connection to an origin is kept for the next request."},
    {"timeouts.tunnel-idle", types::timeout(proxy.timeouts.tunnel_idle), "15m", "",
     "How long a tunnel may be silent."},
    {"timeouts.drain", types::time(proxy.timeouts.drain), "3s", "",
     "How long requests under way may go on once Cubby is told to stop."},

    {"limits.head-size", types::size(proxy.limits.head_bytes, kKiB, kMiB), "64KiB", "",
     "The largest head of a request or response, from 1KiB to 1MiB."},
    {"limits.fields", types::count(proxy.limits.fields, 1, 10'000), "256", "",
     "The most fields in one head."},
    {"limits.connections", types::count(proxy.limits.connections, 1, 100 * kMillion), "20000", "",
     "The most client connections at a time."},
    {"limits.connections-per-client", types::count(proxy.limits.connections_per_client, 1, 100 * kMillion),
     "10000", "",
     "The most connections from one address."},
    {"limits.streams", types::count(proxy.http2.streams, 1, 10'000), "256", "",
     "The most requests at a time on one client's HTTP/2 connection."},
    {"limits.waiters", types::count(proxy.limits.waiters, 1, 100 * kMillion), "10000", "",
     "The most requests that may wait for one fetch."},
    {"limits.variants", types::count(proxy.limits.variants, 1, 1000), "8", "",
     "The most variants, by `Vary`, that are kept of one URL."},

    {"tls.listen", types::addresses(proxy.tls.listen), "", "--tls-listen",
     "Where the proxy and the mirror are served over TLS.", kNeedsRestart},
    {"tls.cert", types::file(proxy.tls.certificate), "", "--tls-cert",
     "The PEM certificate for `tls.listen`, followed by its chain. A reload reads it again."},
    {"tls.key", types::file(proxy.tls.key), "", "--tls-key",
     "Its private key, unless that is in the same file."},
    {"tls.intercept", types::hosts_with_exceptions(proxy.tls.intercept), "", "--intercept",
     "Hosts whose HTTPS is decrypted and cached, such as `*.example.com`; a leading `!` makes an exception. "
     "All others are tunnelled untouched."},
    {"tls.intercept-presets", types::on_or_off(proxy.tls.intercepts_presets), "false", "--intercept-presets",
     "Intercept the hosts of the presets in use, too."},
    {"tls.constrain-ca", types::on_or_off(proxy.tls.constrains_ca), "false", "--constrain-ca",
     "Make a new CA valid only for the hosts that are intercepted then, so that its key cannot pose as any other."},
    {"tls.origin-ca", types::file(proxy.tls.origin_ca), "", "--origin-ca",
     "PEM certificates to trust for origins, beside the system's.", kNeedsRestart},
    {"tls.ca-dir", types::directory(proxy.tls.ca_directory, default_ca_directory), "auto", "",
     "Where the CA for interception is kept. `auto` is `$STATE_DIRECTORY/ca` if that variable is set, else "
     "`/var/lib/cubby/ca` for root, else `cubby/ca` in `$XDG_DATA_HOME` or `~/.local/share`.", kNeedsRestart},

    {"http2.clients", types::on_or_off(proxy.http2.with_clients), "on", "",
     "Offer [HTTP/2](http2.md) to the clients of intercepted hosts."},
    {"http2.except-user-agent", types::verbatim("pattern", proxy.http2.except_user_agent), "^cargo.1\\.6[0-9]\\.", "",
     "Clients whose CONNECT has this RE2 pattern in `User-Agent` are not offered HTTP/2. The default is for "
     "[Debian 12's cargo](http2.md#clients)."},
    {"http2.origins", types::on_or_off(proxy.http2.with_origins), "on", "",
     "Offer HTTP/2 to origins, over TLS."},

    {"log.level", types::log_level(settings.log_level), "info", "",
     "How much the daemon's own log tells: `trace`, `debug`, `info`, `warning`, `error` or `off`."},
    {"log.access", types::log_destination(proxy.access_log.destination), "-", "--access-log",
     "Where each request is logged: a file, `-` for standard output, or `off`."},
    {"log.format", types::log_format(proxy.access_log.format), "squid", "--log-format",
     "The form of the access log: `squid`, `combined` or `json`."},
    {"log.query-strings", types::on_or_off(proxy.access_log.query_strings), "false", "",
     "Keep query strings in the access log. They often hold secrets."},
  };
}
// clang-format on

}  // namespace cubby::config
