#include "cubby/net/loop.hpp"

#include <sys/epoll.h>

#include <array>
#include <system_error>
#include <utility>  // Asio 1.81 needs it first

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/basic_stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/intrusive/list.hpp>
#include "cubby/net/socket.hpp"
#include "net/arena.hpp"

namespace cubby::net {
namespace {

namespace asio = boost::asio;

/// One coarse timer for all deadlines costs far less than a timer for each.
constexpr Duration kTick{50};

/// More would save little, and keep the first request waiting for the last.
constexpr int kSocketsPerTurn = 32;
/// A busy loop goes back to Asio, for timers and the word of other threads, after so many.
constexpr int kTurnsInARow = 4;
/// Tasks that keep waking each other must not keep the sockets and the timers waiting.
constexpr int kRoundsPerTurn = 4;

thread_local const Loop* current_loop = nullptr;

int make_socket_set() {
  const int descriptor = ::epoll_create1(EPOLL_CLOEXEC);
  if (descriptor < 0) throw std::system_error(errno, std::generic_category(), "cannot make an event loop");
  return descriptor;
}

using Tasks = std::vector<std::coroutine_handle<>>;
using WatchList = boost::intrusive::list<Watched, boost::intrusive::constant_time_size<false>>;

}  // namespace

struct Loop::State {
  asio::io_context context{BOOST_ASIO_CONCURRENCY_HINT_UNSAFE_IO};
  asio::steady_timer watchdog{context};
  // Asio does not tell whether a socket has input, but only tries to read it. So the sockets have a set of
  // their own, which Asio watches as one.
  asio::posix::basic_stream_descriptor<asio::io_context::executor_type> sockets{context, make_socket_set()};
  bool are_sockets_awaited = false;
  bool is_turn_due = false;
  std::array<Tasks, 2> by_phase;
  Tasks running;
  Tasks for_next_turn;
  std::function<void(std::string_view)> report;
  WatchList watched;
  Instant no_deadline_before = kNoDeadline;
  std::size_t tasks = 0;
  bool is_finishing = false;
};

struct Loop::Detached {
  struct promise_type {
    Detached get_return_object() { return {}; }
    std::suspend_never initial_suspend() { return {}; }
    std::suspend_never final_suspend() noexcept { return {}; }
    void return_void() {}
    void unhandled_exception() { std::terminate(); }
  };
};

Loop::Loop(const Clock& clock, std::function<void(std::string_view)> report)
    : clock_(clock), state_(std::make_unique<State>()) {
  state_->report = std::move(report);
}

Loop::~Loop() = default;

void Loop::run() {
  const Arena arena;
  current_loop = this;
  schedule_tick();
  await_sockets();
  state_->context.run();
  current_loop = nullptr;
}

void Loop::finish() {
  state_->is_finishing = true;
  stop_if_finished();
}

void Loop::abort() {
  is_aborting_ = true;
  expire_overdue();
}

void Loop::post(std::function<void()> work) { asio::post(state_->context, std::move(work)); }

void Loop::spawn(Task<> task) { run_to_end(std::move(task)); }

bool Loop::is_current() const { return current_loop == this; }

void Loop::resume_in(Phase phase, std::coroutine_handle<> task) {
  state_->by_phase[static_cast<std::size_t>(phase)].push_back(task);
  ++queued_;
  schedule_turn();
}

void Loop::resume_next_turn(std::coroutine_handle<> task) {
  state_->for_next_turn.push_back(task);
  schedule_turn();
}

void Loop::watch(Watched& watched, Instant deadline) {
  watched.deadline_ = deadline;
  if (!watched.is_linked()) state_->watched.push_back(watched);
  state_->no_deadline_before = std::min(state_->no_deadline_before, deadline);
}

int Loop::socket_set() const { return state_->sockets.native_handle(); }

Loop::Detached Loop::run_to_end(Task<> task) {
  ++state_->tasks;
  try {
    co_await task;
  } catch (const std::exception& error) {
    state_->report(std::string("internal error: ") + error.what());
  }
  --state_->tasks;
  stop_if_finished();
}

void Loop::schedule_turn() {
  if (!std::exchange(state_->is_turn_due, true)) asio::post(state_->context, [this] { take_turns(); });
}

void Loop::await_sockets() {
  if (std::exchange(state_->are_sockets_awaited, true)) return;
  state_->sockets.async_wait(asio::posix::descriptor_base::wait_read, [this](const auto&) {
    state_->are_sockets_awaited = false;
    if (!std::exchange(state_->is_turn_due, true)) take_turns();
  });
}

void Loop::take_turns() {
  int events = 0;
  for (int turn = 0; turn < kTurnsInARow && (turn == 0 || events > 1); ++turn) {
    events = poll_sockets();
    run_tasks();
  }
  state_->is_turn_due = is_up_to_date_ = false;
  events > 1 || queued_ > 0 || !state_->for_next_turn.empty() ? schedule_turn() : await_sockets();
}

/// No task runs meanwhile, so no socket that has an event can be destroyed.
int Loop::poll_sockets() {
  std::array<epoll_event, kSocketsPerTurn> events;
  const int count = std::max(::epoll_wait(socket_set(), events.data(), kSocketsPerTurn, 0), 0);
  for (const auto& event : std::span(events).first(count))
    static_cast<Socket*>(event.data.ptr)->take_events(event.events);
  ++turn_;
  is_up_to_date_ = count < kSocketsPerTurn;
  return count;
}

void Loop::run_tasks() {
  for (const auto task : state_->for_next_turn) resume_in(Phase::kWork, task);
  state_->for_next_turn.clear();
  run_phase(Phase::kWork);
  for (int round = 0; round < kRoundsPerTurn && queued_ > 0; ++round) {
    run_phase(Phase::kSending);
    run_phase(Phase::kWork);
  }
}

void Loop::run_phase(Phase phase) {
  state_->running.swap(state_->by_phase[static_cast<std::size_t>(phase)]);
  for (const auto task : state_->running) {
    --queued_;
    task.resume();
  }
  state_->running.clear();
}

void Loop::schedule_tick() {
  state_->watchdog.expires_after(kTick);
  state_->watchdog.async_wait([this](const auto& error) {
    if (error) return;
    expire_overdue();
    schedule_tick();
  });
}

void Loop::expire_overdue() {
  const auto now = is_aborting_ ? kNoDeadline : clock_.now();
  if (now < state_->no_deadline_before) return;
  state_->no_deadline_before = kNoDeadline;
  WatchList unchecked;
  unchecked.swap(state_->watched);
  while (!unchecked.empty()) {
    auto& watched = unchecked.front();
    unchecked.pop_front();
    if (watched.deadline_ <= now) {
      watched.expire();
    } else {
      watch(watched, watched.deadline_);
    }
  }
}

void Loop::stop_if_finished() {
  if (state_->is_finishing && state_->tasks == 0) state_->context.stop();
}

}  // namespace cubby::net
