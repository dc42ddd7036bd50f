#include "cubby/net/loop.hpp"

#include <utility>  // Asio 1.81 needs it first

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/intrusive/list.hpp>

namespace cubby::net {
namespace {

namespace asio = boost::asio;

/// One coarse timer for all deadlines costs far less than a timer for each.
constexpr Duration kTick{50};

using WatchList = boost::intrusive::list<Watched, boost::intrusive::constant_time_size<false>>;

}  // namespace

struct Loop::State {
  asio::io_context context{BOOST_ASIO_CONCURRENCY_HINT_UNSAFE_IO};
  asio::steady_timer watchdog{context};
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
  schedule_tick();
  state_->context.run();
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

void Loop::watch(Watched& watched, Instant deadline) {
  watched.deadline_ = deadline;
  if (!watched.is_linked()) state_->watched.push_back(watched);
  state_->no_deadline_before = std::min(state_->no_deadline_before, deadline);
}

asio::io_context& Loop::context() { return state_->context; }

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
