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
};

/// The admin port. It has a thread of its own, so that it answers however busy the proxy is.
class Server {
 public:
  Server(net::Port port, Subject subject, const net::Clock& clock);
  ~Server();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace cubby::admin
