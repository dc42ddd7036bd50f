#pragma once

#include <map>
#include <mutex>
#include <optional>

#include "cubby/proxy/options.hpp"
#include "proxy/failure.hpp"

namespace cubby::proxy {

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

}  // namespace cubby::proxy
