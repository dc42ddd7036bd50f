#pragma once

#include <boost/intrusive/list_hook.hpp>
#include <coroutine>
#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>

#include "cubby/net/clock.hpp"
#include "cubby/net/task.hpp"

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

/// One thread's event loop. Only `post` and `is_current` may be called from other threads.
///
/// A turn does like work together: it reads from every socket that has input, then runs the tasks, and then
/// sends what they have written. The kernel's network code pushes ours out of the processor's caches, so
/// alternating between the two for each request would slow both down.
class Loop {
 public:
  enum class Phase { kWork, kSending };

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

  /// Whether this is the thread that runs it.
  bool is_current() const;

  void resume_in(Phase phase, std::coroutine_handle<> task);
  void resume_next_turn(std::coroutine_handle<> task);

  /// Lets other tasks have a turn.
  auto yield() {
    struct Turn : std::suspend_always {
      Loop& loop;
      void await_suspend(std::coroutine_handle<> task) const { loop.resume_next_turn(task); }
    };
    return Turn{{}, *this};
  }

  /// Goes on in that phase of this turn. A task that has the loop to itself does not wait.
  auto join(Phase phase) {
    struct Joining : std::suspend_always {
      Loop& loop;
      Phase phase;
      bool await_ready() const { return loop.queued_ == 0; }
      void await_suspend(std::coroutine_handle<> task) const { loop.resume_in(phase, task); }
    };
    return Joining{{}, *this, phase};
  }

  void watch(Watched& watched, Instant deadline);

  const Clock& clock() const { return clock_; }
  Instant after(Duration timeout) const { return clock_.now() + timeout; }
  /// The number of this turn.
  std::uint64_t turn() const { return turn_; }

  /// Whether every socket has heard of all that had come for it when this turn began.
  bool is_up_to_date() const { return is_up_to_date_; }

  /// The epoll set in which each `Socket` puts itself.
  int socket_set() const;

 private:
  struct State;
  struct Detached;

  Detached run_to_end(Task<> task);
  void schedule_turn();
  void await_sockets();
  void take_turns();
  int poll_sockets();
  void run_tasks();
  void run_phase(Phase phase);
  void schedule_tick();
  void expire_overdue();
  void stop_if_finished();

  const Clock& clock_;
  std::unique_ptr<State> state_;
  std::size_t queued_ = 0;  ///< for the phases of this turn
  std::uint64_t turn_ = 0;
  bool is_up_to_date_ = false;
  bool is_aborting_ = false;
};

}  // namespace cubby::net
