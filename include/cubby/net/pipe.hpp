#pragma once

#include <array>
#include <cstddef>
#include <memory>

namespace cubby::net {

/// Carries bytes from one socket to another inside the kernel, without a copy.
class Pipe {
 public:
  struct GiveBack {
    void operator()(Pipe* pipe) const;
  };
  using Loan = std::unique_ptr<Pipe, GiveBack>;

  /// An empty one of this thread's few. Null if there is none to be had.
  static Loan borrow();

  Pipe() = default;
  Pipe(const Pipe&) = delete;
  ~Pipe();

  /// Takes what has arrived. If that is nothing, only an ordinary read can tell why.
  std::size_t fill_from(int socket);

  /// Returns a count, or -1 with errno.
  std::ptrdiff_t drain_to(int socket);

  std::size_t size() const { return size_; }

 private:
  std::array<int, 2> ends_{-1, -1};
  std::size_t size_ = 0;
};

}  // namespace cubby::net
