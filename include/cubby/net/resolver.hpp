#pragma once

#include <memory>
#include <string>
#include <vector>

#include "cubby/net/address.hpp"
#include "cubby/net/loop.hpp"

namespace cubby::net {

struct Resolution {
  std::vector<Address> addresses;  ///< best first
  std::string error;               ///< if there are none
  bool timed_out = false;
};

/// Looks names up with c-ares, many at a time on a thread of its own, and remembers the answers. All loops
/// share one, and must outlive it.
class Resolver {
 public:
  /// No servers means the system's.
  Resolver(std::vector<Endpoint> servers, const Clock& clock);
  ~Resolver();

  /// `host` is a name in lower case, or an address.
  Task<Resolution> resolve(Loop& loop, std::string host, Instant deadline);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace cubby::net
