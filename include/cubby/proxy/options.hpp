#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "cubby/net/address.hpp"

// Each setting's default and meaning stand in the settings table, and in docs/settings.md.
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
  bool share_set_cookie = false;
};

struct TlsOptions {
  std::vector<std::string> intercept;  ///< host patterns
  std::filesystem::path origin_ca;     ///< trusted beside the system's roots
  std::filesystem::path ca_directory;
};

struct AccessLogOptions {
  std::string destination;  ///< a file, "-" for standard output, or "off"
  bool query_strings = false;
};

struct Options {
  std::vector<net::Endpoint> listen;
  unsigned threads = 0;  ///< 0: one for each core
  bool offline = false;
  std::vector<net::Network> clients;        ///< who may use the proxy
  std::vector<net::Endpoint> name_servers;  ///< none: the system's
  Timeouts timeouts;
  Limits limits;
  CachingOptions caching;
  TlsOptions tls;
  AccessLogOptions access_log;
};

}  // namespace cubby::proxy
