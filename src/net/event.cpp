#include "cubby/net/event.hpp"

namespace cubby::net {

void Event::signal() {
  if (loop_.is_current()) {
    is_signalled_ = true;
    return wake();
  }
  // A loop that has stopped must not keep a mailbox, and what was sent to it, alive.
  loop_.post([weak = weak_from_this()] {
    if (const auto self = weak.lock()) self->signal();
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
  wake();
}

void Event::wake() {
  if (waiter_) loop_.resume_in(Loop::Phase::kWork, std::exchange(waiter_, {}));
}

Task<> pause(Loop& loop, Instant until) {
  Event never(loop);
  co_await never.wait(until);
}

}  // namespace cubby::net
