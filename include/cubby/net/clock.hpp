#pragma once

#include <chrono>

namespace cubby::net {

using Duration = std::chrono::milliseconds;
using Instant = std::chrono::steady_clock::time_point;

constexpr Instant kNoDeadline = Instant::max();

/// The system's clocks. Tests put one in its place that they move themselves.
class Clock {
 public:
  virtual ~Clock() = default;

  /// For deadlines and durations.
  virtual Instant now() const { return std::chrono::steady_clock::now(); }

  /// For dates and ages.
  virtual std::chrono::sys_time<Duration> wall_time() const {
    return std::chrono::time_point_cast<Duration>(std::chrono::system_clock::now());
  }
};

}  // namespace cubby::net
