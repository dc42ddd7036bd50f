#pragma once

#include <boost/intrusive/list_hook.hpp>
#include <coroutine>
#include <functional>
#include <memory>
#include <string_view>

#include "cubby/net/clock.hpp"
#include "cubby/net/task.hpp"

namespace boost::asio {
class io_context;
}

namespace cubby::net {

/// Something with a deadline, which a loop's watchdog looks after.
class Watched
    : public boost::intrusive::list_base_hook<boost::intrusive::link_mode<boost::intrusive::auto_unlink>> {
 public:
  virtual ~Watched() = default;

  /// Called once, up to a tick late. It must not resume a coroutine itself.
  virtual void expire() = 0;

 private:
  friend class Loop;
  Instant deadline_;
};

/// One thread's event loop. Only `post` may be called from other threads.
class Loop {
 public:
  /// `report` hears of exceptions that end a task.
  Loop(const Clock& clock, std::function<void(std::string_view)> report);
  ~Loop();

  /// Returns once `finish` has been called and the last task has ended.
  void run();
  void finish();

  /// Makes every wait, now and later, time out at once, so that tasks unwind by their usual paths.
  void abort();
  bool is_aborting() const { return is_aborting_; }

  void post(std::function<void()> work);

  /// Runs `task` up to its first wait, and then in the background.
  void spawn(Task<> task);

  /// Lets other tasks have a turn.
  auto yield() {
    struct Turn : std::suspend_always {
      Loop& loop;
      void await_suspend(std::coroutine_handle<> task) const { loop.post(task); }
    };
    return Turn{{}, *this};
  }

  void watch(Watched& watched, Instant deadline);

  const Clock& clock() const { return clock_; }
  Instant after(Duration timeout) const { return clock_.now() + timeout; }
  boost::asio::io_context& context();

 private:
  struct State;
  struct Detached;

  Detached run_to_end(Task<> task);
  void schedule_tick();
  void expire_overdue();
  void stop_if_finished();

  const Clock& clock_;
  std::unique_ptr<State> state_;
  bool is_aborting_ = false;
};

}  // namespace cubby::net
