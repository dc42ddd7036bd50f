#pragma once

#include <memory>
#include <optional>

#include "cubby/net/loop.hpp"

namespace cubby::net {

/// Wakes the one task that waits on it. A signal that comes early is kept for the next wait.
class Event : public std::enable_shared_from_this<Event>, private Watched {
 public:
  /// For signals from other threads, make it with `std::make_shared`: they may outlive the waiter.
  explicit Event(Loop& loop) : loop_(loop) {}

  Loop& loop() const { return loop_; }

  /// Any thread may call this. The waiter never runs inside it.
  void signal();

  /// False if the deadline came first. `kNoDeadline` waits even while the loop aborts.
  Task<bool> wait(Instant deadline);

 private:
  void expire() override;
  void wake();

  Loop& loop_;
  std::coroutine_handle<> waiter_;
  bool is_signalled_ = false;
  bool is_expired_ = false;
};

/// Ends early if the loop aborts.
Task<> pause(Loop& loop, Instant until);

/// Brings the result of work on another thread back to a task.
template <typename T>
class Mailbox {
 public:
  explicit Mailbox(Loop& loop) : slot_(std::make_shared<Slot>(loop)) {}

  /// A callback to be called once, from any thread.
  std::function<void(T)> sender() const {
    return [slot = slot_](T value) {
      slot->value.emplace(std::move(value));
      slot->signal();
    };
  }

  /// Empty if the deadline came first.
  Task<std::optional<T>> receive(Instant deadline) const {
    const bool has_come = co_await slot_->wait(deadline);
    if (!has_come) co_return std::nullopt;
    co_return std::exchange(slot_->value, std::nullopt);
  }

 private:
  struct Slot : Event {
    using Event::Event;
    std::optional<T> value;
  };

  std::shared_ptr<Slot> slot_;
};

}  // namespace cubby::net
