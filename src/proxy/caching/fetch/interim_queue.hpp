#pragma once

#include <list>

#include "proxy/exchange/transaction.hpp"

namespace cubby::proxy {

/// Interim responses on their way to a client. They wait here, so that a slow client holds up no other.
class InterimQueue {
 public:
  /// Drops it if many are waiting.
  void add(const http::Response& interim);

  bool is_empty() const { return unsent_.empty(); }

  /// Sends those too that are added meanwhile.
  Task<> send_to(Transaction& transaction);

 private:
  std::list<http::Response> unsent_;
};

}  // namespace cubby::proxy
