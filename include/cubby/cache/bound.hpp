#pragma once

#include <cstdint>
#include <functional>

namespace cubby::cache {

/// The wait between two requests for one object.
struct Gap {
  std::uint64_t space = 0;   ///< what the object is charged meanwhile
  std::uint64_t bytes = 0;   ///< what a hit at the end would save
  std::uint64_t length = 0;  ///< in requests
};

/// Each figure is a bound of its own: one scheme need not reach both.
struct Bound {
  std::uint64_t hits = 0;
  std::uint64_t hit_bytes = 0;
};

/// Passes every gap of a trace to its argument, the same ones each time that it is called.
using GapWalk = std::function<void(const std::function<void(const Gap&)>&)>;

/// PFOO-L, which no scheme can beat. Walks the gaps a few times and keeps none of them.
Bound upper_bound(std::uint64_t capacity, std::uint64_t trace_length, const GapWalk& walk);

}  // namespace cubby::cache
