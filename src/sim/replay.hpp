#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "cubby/sim/study.hpp"

namespace cubby::sim {

/// What all the runs of a study share.
struct Stage {
  const Trace& trace;
  std::uint32_t warm_up_requests;
  std::uint64_t object_overhead;
  std::vector<std::uint32_t> next_requests;  ///< by request; empty unless a scheme reads the future
  std::atomic<std::uint64_t> requests_done = 0;
};

std::vector<std::uint32_t> find_next_requests(const Trace& trace);

/// Plays the trace against a real cache.
Run replay(Stage& stage, const cache::Options& options);

}  // namespace cubby::sim
