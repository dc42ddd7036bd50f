#pragma once

#include <memory>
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

/// A non-blocking socket on a loop. One task may wait to read while another waits to write.
class Socket {
 public:
  /// Takes over the descriptor.
  Socket(Loop& loop, int descriptor);
  ~Socket();

  Loop& loop() const { return loop_; }
  int descriptor() const { return descriptor_; }

  Task<Transfer> read_some(std::span<char> into, Instant deadline);
  Task<Io> wait_until_ready(Direction direction, Instant deadline);

  /// While a direction is interrupted, its waits time out at once.
  void set_interrupted(Direction direction, bool is_interrupted);
  bool is_interrupted(Direction direction) const;

 private:
  struct State;
  class Operation;

  Loop& loop_;
  int descriptor_;
  std::unique_ptr<State> state_;
};

}  // namespace cubby::net
