#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "cubby/cache/classifier.hpp"
#include "cubby/net/listener.hpp"
#include "cubby/proxy/counters.hpp"
#include "cubby/proxy/options.hpp"
#include "cubby/store/store.hpp"

namespace cubby::proxy {

/// The proxy: its ports, and an event loop for each core.
class Server {
 public:
  /// `admin` is where the admin port listens, which no client may reach through the proxy. Throws
  /// std::runtime_error with one line for the user.
  Server(const Options& options, std::optional<net::Endpoint> admin, const cache::Classifier& classifier,
         const net::Clock& clock);
  ~Server();

  void start(std::vector<net::Port> ports, store::Store& store);

  /// Closes the ports, gives requests under way `timeouts.drain` to end, and cuts off the rest. The store may
  /// go after this, and must go before the server: its threads may still be calling into the loops.
  void stop();

  void reopen_access_log();

  // Any thread may call these.
  bool is_offline() const;
  void set_offline(bool is_offline);
  std::vector<const Counters*> counters() const;
  std::uint64_t open_connections() const;
  std::uint64_t dropped_log_lines() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace cubby::proxy
