#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "cubby/net/address.hpp"
#include "cubby/proxy/options.hpp"
#include "proxy/failure.hpp"

namespace cubby::proxy {

/// Who may use the proxy, and what they may reach. Each check is empty if all is well.
class AccessRules {
 public:
  AccessRules(std::vector<net::Network> clients, std::optional<net::Endpoint> admin)
      : clients_(std::move(clients)), admin_(admin) {}

  std::optional<Failure> check_client(const net::Address& client) const;
  static std::optional<Failure> check_tunnel_port(const net::Address& client, std::uint16_t port);

  /// Takes an address, because a name can resolve to anything.
  std::optional<Failure> check_destination(const net::Address& client,
                                           const net::Endpoint& destination) const;

 private:
  bool is_admin_port(const net::Endpoint& destination) const;

  std::vector<net::Network> clients_;
  std::optional<net::Endpoint> admin_;
};

/// Counts open connections against their limits, for all threads.
class ConnectionCount {
 public:
  explicit ConnectionCount(const Limits& limits) : limits_(limits) {}

  /// Counts the connection unless that would pass a limit.
  std::optional<Failure> enter(const net::Address& client);
  void leave(const net::Address& client);
  std::uint64_t total() const;

 private:
  Limits limits_;
  mutable std::mutex mutex_;
  std::map<net::Address, std::uint64_t> by_client_;
  std::uint64_t total_ = 0;
};

/// The answer to a request past the limit of that name.
Failure over_limit(int status, std::string_view what, std::string_view setting, std::uint64_t limit);

}  // namespace cubby::proxy
