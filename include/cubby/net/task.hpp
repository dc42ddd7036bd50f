#pragma once

#include <coroutine>
#include <exception>
#include <optional>
#include <utility>

namespace cubby::net {
namespace detail {

template <typename T>
struct TaskResult {
  void return_value(T result) { value.emplace(std::move(result)); }
  T take() { return std::move(*value); }

  std::optional<T> value;
};

template <>
struct TaskResult<void> {
  void return_void() {}
  void take() {}
};

}  // namespace detail

/// A coroutine that runs on one loop, from when it is awaited or started. Unlike Asio's `awaitable`, it
/// keeps Asio's headers out of the files that use it, and costs no trip through the loop if it never waits.
///
/// GCC 12 destroys a capturing lambda or an aggregate twice if it is a temporary in a `co_await` expression.
/// Name it on the line before.
template <typename T = void>
class [[nodiscard]] Task {
 public:
  struct promise_type;
  using Handle = std::coroutine_handle<promise_type>;

  struct promise_type : detail::TaskResult<T> {
    struct ResumeWaiter : std::suspend_always {
      std::coroutine_handle<> await_suspend(Handle self) const noexcept { return self.promise().waiter; }
    };

    // Otherwise a frame would be deleted without its size, which the arena needs.
    static void* operator new(std::size_t size) { return ::operator new(size); }
    static void operator delete(void* frame, std::size_t size) { ::operator delete(frame, size); }

    Task get_return_object() { return Task(Handle::from_promise(*this)); }
    std::suspend_always initial_suspend() { return {}; }
    ResumeWaiter final_suspend() noexcept { return {}; }
    void unhandled_exception() { error = std::current_exception(); }

    std::coroutine_handle<> waiter = std::noop_coroutine();
    std::exception_ptr error;
  };

  Task(Task&& other) noexcept : handle_(std::exchange(other.handle_, {})), is_started_(other.is_started_) {}

  ~Task() {
    if (!handle_) return;
    if (is_started_ && !is_done()) std::terminate();  // as with a thread: it may still use its caller's data
    handle_.destroy();
  }

  /// Lets it run beside the caller, who must await it in the end.
  void start() {
    if (!std::exchange(is_started_, true)) handle_.resume();
  }

  bool is_done() const { return handle_.done(); }

  // Running it from here rather than by symmetric transfer keeps the stack flat in unoptimised builds too.
  bool await_ready() {
    start();
    return is_done();
  }

  void await_suspend(std::coroutine_handle<> waiter) { handle_.promise().waiter = waiter; }

  T await_resume() {
    if (handle_.promise().error) std::rethrow_exception(handle_.promise().error);
    return handle_.promise().take();
  }

 private:
  explicit Task(Handle handle) : handle_(handle) {}

  Handle handle_;
  bool is_started_ = false;
};

}  // namespace cubby::net
