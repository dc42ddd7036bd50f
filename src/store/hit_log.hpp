#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <mutex>
#include <vector>

#include "store/index.hpp"

namespace cubby::store {

/// Hits that the policies have yet to hear of. Each thread has a lane, so recording one shares no memory.
class HitLog {
 public:
  struct Hit {
    std::chrono::steady_clock::time_point time;
    Ticket ticket;
  };

  /// Returns whether it is time to `take` them.
  bool record(Ticket ticket);

  /// Every thread's hits, oldest first, valid until the next call. For one thread at a time.
  const std::vector<Hit>& take();

 private:
  static constexpr std::size_t kLanes = 64;

  struct alignas(128) Lane {
    std::mutex mutex;
    std::vector<Hit> hits;
  };

  std::array<Lane, kLanes> lanes_;
  std::atomic<std::uint64_t> lanes_in_use_ = 0;  ///< a bit each
  std::vector<Hit> taken_;
  std::vector<Hit> merged_;
};

}  // namespace cubby::store
