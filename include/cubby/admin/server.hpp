#pragma once

#include <memory>
#include <string>
#include <vector>

#include "cubby/net/listener.hpp"
#include "cubby/proxy/server.hpp"

namespace cubby::admin {

/// What the admin port reports on and controls.
struct Subject {
  proxy::Server& proxy;
  store::Store& store;
  const std::vector<std::string>& class_names;
  std::vector<net::Endpoint> listen;
  const net::Clock& clock;
};

/// What a reload may change.
struct Options {
  std::string token;  ///< if empty, only loopback is answered
  store::Options store;
  std::vector<std::string> needs_restart;  ///< the keys of changed settings
  bool has_reload_failed = false;
};

/// The admin port. It has a thread of its own, so that it answers however busy the proxy is.
class Server {
 public:
  Server(net::Port port, Subject subject, Options options);
  ~Server();

  void reconfigure(Options options);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace cubby::admin
