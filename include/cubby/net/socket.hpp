#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "cubby/net/loop.hpp"

namespace cubby::net {

enum class Io {
  kOk,
  kClosed,  ///< in good order
  kTimedOut,
  kFailed,
};

struct Transfer {
  Io status = Io::kOk;
  std::size_t size = 0;
};

enum class Direction { kRead, kWrite };

/// A non-blocking socket on a loop. One task may wait to read while another waits to write. It knows from the
/// loop whether there can be input, and so makes no read that is bound to fail.
class Socket {
 public:
  /// A read, or a wait for readiness if there is nothing to read into. To be awaited at once.
  class [[nodiscard]] Operation : private Watched {
   public:
    Operation(Socket& owner, Direction direction, std::span<char> into, Instant deadline)
        : owner_(owner), direction_(direction), into_(into), deadline_(deadline) {}

    bool await_ready();
    void await_suspend(std::coroutine_handle<> task);
    Transfer await_resume() const { return *result_; }

   private:
    friend class Socket;

    void go_on();
    void end(Transfer result);
    void expire() override { end({Io::kTimedOut}); }

    Socket& owner_;
    Direction direction_;
    std::span<char> into_;
    Instant deadline_;
    std::coroutine_handle<> task_;
    std::optional<Transfer> result_;
  };

  /// Takes over the descriptor.
  Socket(Loop& loop, int descriptor);
  Socket(const Socket&) = delete;
  ~Socket();

  Loop& loop() const { return loop_; }
  int descriptor() const { return descriptor_; }

  Operation read_some(std::span<char> into, Instant deadline) {
    return {*this, Direction::kRead, into, deadline};
  }

  /// Empty if it would take a wait.
  std::optional<Transfer> try_read(std::span<char> into);

  /// False if nothing has come, not even an end, between the last read and the loop's last look.
  bool may_have_input() const { return may_have_input_; }

  /// Has the next read ask the kernel, whatever the loop has seen.
  void expect_input() { may_have_input_ = true; }

  Task<Io> wait_until_ready(Direction direction, Instant deadline);

  /// While a direction is interrupted, its waits time out at once.
  void set_interrupted(Direction direction, bool is_interrupted);
  bool is_interrupted(Direction direction) const {
    return side(direction).is_interrupted || loop_.is_aborting();
  }

 private:
  friend class Loop;

  struct Side {
    Operation* waiting = nullptr;
    bool is_interrupted = false;
  };

  Side& side(Direction direction) { return sides_[static_cast<std::size_t>(direction)]; }
  const Side& side(Direction direction) const { return sides_[static_cast<std::size_t>(direction)]; }

  /// Has the loop tell of what the socket is ready for now, and of each change from then on.
  int subscribe(int how);
  void take_events(std::uint32_t events);

  Loop& loop_;
  int descriptor_;
  bool may_have_input_ = false;
  bool may_read_stop_early_ = false;  ///< at an end or at urgent data, which no further event would tell of
  std::uint8_t reads_without_waiting_ = 0;
  std::array<Side, 2> sides_;
};

}  // namespace cubby::net
