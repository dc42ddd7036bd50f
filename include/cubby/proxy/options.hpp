#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cubby/http/host_set.hpp"
#include "cubby/net/address.hpp"
#include "cubby/proxy/rule.hpp"

// Each setting's default and meaning stand in the settings table, and in docs/reference/settings.md.
namespace cubby::proxy {

using Duration = std::chrono::milliseconds;

struct Timeouts {
  Duration request_head{};  ///< from a request's first byte to the end of its head
  Duration client_idle{};   ///< between requests
  Duration connect{};       ///< name lookup, connection and TLS handshake together
  Duration response{};      ///< from the end of a request to the origin's whole head
  Duration stall{};         ///< a body that makes no progress, in either direction
  Duration origin_idle{};   ///< a pooled connection
  Duration tunnel_idle{};
  Duration drain{};  ///< for requests under way at shutdown
};

struct Limits {
  std::uint64_t head_bytes = 0;
  std::uint64_t fields = 0;
  std::uint64_t connections = 0;
  std::uint64_t connections_per_client = 0;
  std::uint64_t waiters = 0;   ///< on one fetch
  std::uint64_t variants = 0;  ///< of one URL
};

struct CachingOptions {
  double heuristic_fraction = 0;  ///< of the time since Last-Modified
  Duration heuristic_max{};
  Duration stale_if_unreachable{};  ///< how long past its lifetime an object stands in for a dead origin
  Duration index_lifetime{};
  Duration stand_in{};  ///< how long since its last confirmation, under a rule with a kind
  bool share_set_cookie = false;
};

struct TlsOptions {
  std::vector<std::string> intercept;  ///< host patterns
  std::filesystem::path origin_ca;     ///< trusted beside the system's roots
  std::filesystem::path ca_directory;
  bool intercepts_presets = false;
  bool constrains_ca = false;

  // The TLS listener.
  std::vector<net::Endpoint> listen;
  std::filesystem::path certificate;
  std::filesystem::path key;
};

struct Http2Options {
  bool with_clients = false;
  bool with_origins = false;
  std::string except_user_agent;
  std::uint64_t streams = 0;  ///< at a time, on a client's connection
};

enum class LogFormat { kSquid, kCombined, kJson };

struct AccessLogOptions {
  std::string destination;  ///< a file, "-" for standard output, or "off"
  LogFormat format = LogFormat::kSquid;
  bool query_strings = false;

  bool is_on() const { return std::string_view(destination) != "off"; }
};

/// Applies if each of its lists is empty or has a match. `hosts` and `domain_files` count as one list.
struct AccessRule {
  struct DomainFile {
    std::filesystem::path path;
    std::shared_ptr<const http::HostSet> hosts;
  };

  struct Ports {
    std::uint16_t first = 0;
    std::uint16_t last = 0;
  };

  std::optional<bool> allows;
  std::vector<net::Network> clients;
  std::vector<std::string> users;
  std::vector<std::string> methods;
  std::vector<std::string> hosts;
  std::vector<DomainFile> domain_files;
  std::vector<net::Network> networks;
  std::vector<Ports> ports;
};

struct PasswordFile {
  std::filesystem::path path;                 ///< empty: nobody has to log in
  std::map<std::string, std::string> hashes;  ///< by user, as crypt(3) takes them
};

struct AccessOptions {
  std::vector<net::Network> clients;
  PasswordFile passwords;
  std::vector<net::Network> login_exempt;
  std::vector<AccessRule> rules;
  std::vector<net::Network> purgers;
  std::vector<net::Network> balancers;  ///< which begin each connection with a PROXY header
  bool checks_server_names = false;
};

struct ParentProxy {
  std::string authority;    ///< "host:port", or empty for a direct connection
  std::string credentials;  ///< "user:password", or empty
};

struct ParentOptions {
  struct Route {
    std::vector<std::string> hosts;
    std::vector<ParentProxy> proxies;
  };

  struct Exemptions {
    std::vector<std::string> hosts;
    std::vector<net::Network> networks;
  };

  std::vector<ParentProxy> proxies;  ///< for hosts without a route
  std::vector<Route> routes;
  Exemptions no_proxy;
};

struct Options {
  std::vector<net::Endpoint> listen;
  std::vector<net::Endpoint> transparent_listen;
  unsigned threads = 0;  ///< 0: one for each core
  bool offline = false;
  bool mirror = false;
  std::uint64_t origin_rate = 0;  ///< bytes a second; 0: unlimited

  std::vector<net::Endpoint> name_servers;  ///< none: the system's
  Timeouts timeouts;
  Limits limits;
  CachingOptions caching;
  TlsOptions tls;
  Http2Options http2;
  AccessLogOptions access_log;
  AccessOptions access;
  ParentOptions parents;
  std::vector<Rule> rules;
  std::vector<Preset>
      presets;  ///< all that there are; their rules come second, and may name a class that there is not
};

}  // namespace cubby::proxy
