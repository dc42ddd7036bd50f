#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cubby/sim/study.hpp"
#include "cubby/sim/trace.hpp"

namespace cubby::sim {

/// Some of a trace's objects, and the requests for them.
struct Group {
  std::string name;
  Tally best;  ///< as a cache that never evicts would serve them
  std::uint64_t objects = 0;
  std::uint64_t object_bytes = 0;

  // Over requests, not over objects.
  double mean_size = 0;
  double median_size = 0;
  double size_variation = 0;  ///< standard deviation / mean
};

struct Workload {
  Group all;
  std::vector<Group> classes;
  std::vector<Group> size_bands;
  Group requested_once;
  std::vector<Group> most_popular;    ///< the top 1%, 10% and 50% of objects
  std::vector<Group> most_requested;  ///< single objects, named by their URLs
  std::optional<double> zipf_exponent;
  std::uint64_t space_needed = 0;
};

/// The trace must have kept its URLs.
Workload analyze(const Trace& trace);

}  // namespace cubby::sim
