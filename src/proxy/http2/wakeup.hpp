#pragma once

#include "cubby/net/event.hpp"

namespace cubby::proxy {

/// An event within one loop that costs nothing while nobody waits. It keeps no signal, so the waiter looks at
/// its condition first. The waiter never runs inside `signal`, and so never inside a call to nghttp2.
class Wakeup {
 public:
  void signal() {
    if (std::exchange(is_awaited_, false)) event_->signal();
  }

  /// False if the deadline came first.
  net::Task<bool> wait(net::Loop& loop, net::Instant deadline) {
    if (!event_) event_.emplace(loop);
    is_awaited_ = true;
    return event_->wait(deadline);
  }

 private:
  std::optional<net::Event> event_;
  bool is_awaited_ = false;
};

}  // namespace cubby::proxy
