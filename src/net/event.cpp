#include "cubby/net/event.hpp"

namespace cubby::net {

void Event::signal() {
  // A loop that has stopped must not keep a mailbox, and what was sent to it, alive.
  loop_.post([weak = weak_from_this()] {
    const auto self = weak.lock();
    if (!self) return;
    self->is_signalled_ = true;
    self->wake();
  });
}

Task<bool> Event::wait(Instant deadline) {
  struct Sleep : std::suspend_always {
    std::coroutine_handle<>& waiter;
    void await_suspend(std::coroutine_handle<> task) const { waiter = task; }
  };

  is_expired_ = false;
  if (deadline != kNoDeadline) loop_.watch(*this, deadline);
  while (!is_signalled_ && !is_expired_) {
    const Sleep sleep{{}, waiter_};
    co_await sleep;
  }
  unlink();
  co_return std::exchange(is_signalled_, false);
}

void Event::expire() {
  is_expired_ = true;
  loop_.post([self = shared_from_this()] { self->wake(); });
}

void Event::wake() {
  if (waiter_) std::exchange(waiter_, {}).resume();
}

}  // namespace cubby::net
