#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "cubby/cache/options.hpp"
#include "cubby/sim/trace.hpp"

namespace cubby::sim {

/// The two schemes that are not caches but limits to what a cache can do.
constexpr std::string_view kBound = "bound";
constexpr std::string_view kInfinite = "infinite";

struct Link {
  double setup_ms;
  double bits_per_second;
};

/// The start of a trace that fills the cache but is not counted.
struct FirstRequests {
  std::uint64_t count = 0;
};
struct FirstFraction {
  double fraction;
};
struct FirstSeconds {
  double seconds;
};
using WarmUp = std::variant<FirstRequests, FirstFraction, FirstSeconds>;

/// What to simulate: each scheme at each size.
struct Plan {
  std::vector<cache::Options> schemes;  ///< their capacities are not read
  std::vector<cache::Space> sizes;      ///< a fraction is of the space that the trace needs
  WarmUp warm_up;
  std::uint64_t object_overhead = 0;
  Link client{.setup_ms = 1, .bits_per_second = 1e9};
  Link origin{.setup_ms = 100, .bits_per_second = 50e6};
  unsigned threads = 0;  ///< 0: one for each core
};

/// 0 if there is no whole.
inline double ratio(auto part, auto whole) {
  return whole > 0 ? static_cast<double>(part) / static_cast<double>(whole) : 0;
}

struct Tally {
  std::uint64_t requests = 0;
  std::uint64_t hits = 0;
  std::uint64_t bytes = 0;
  std::uint64_t hit_bytes = 0;

  void count(std::uint64_t size, bool is_hit) {
    ++requests;
    bytes += size;
    hits += is_hit ? 1 : 0;
    hit_bytes += is_hit ? size : 0;
  }

  double hit_ratio() const { return ratio(hits, requests); }
  double byte_hit_ratio() const { return ratio(hit_bytes, bytes); }
};

/// A stretch of a run, and the cache at its end.
struct Moment {
  std::uint32_t end = 0;  ///< the number of requests so far
  Tally tally;
  std::vector<std::uint64_t> part_bytes;
  std::vector<std::uint64_t> l2_bytes_by_class;
};

/// What is known of a cache beyond its two ratios.
struct Details {
  Tally l1;  ///< both levels are tallied against all requests, so their ratios add up to the whole
  Tally l2;
  std::vector<Tally> classes;
  std::optional<double> delay_saving;
  double cost_saving = 0;
  std::vector<std::string> part_names;
  bool has_l2 = false;
  std::vector<Moment> timeline;  ///< with the warm-up
};

/// One scheme at one size.
struct Run {
  cache::Options options;
  Tally tally;
  double response_ms = 0;
  std::optional<Details> details;  ///< `bound` has none
};

struct Study {
  Plan plan;
  std::uint64_t space_needed = 0;
  std::uint32_t warm_up_requests = 0;
  double uncached_response_ms = 0;
  std::vector<Run> runs;  ///< by size, then by scheme, as the plan orders them
};

/// The name as a plan must give it. Throws std::invalid_argument, with a message for the user, if it is
/// unknown.
std::string canonical_scheme(std::string_view name);

/// Spreads the runs over threads. The calling thread tells `on_progress` now and then what fraction is done.
Study simulate(const Trace& trace, const Plan& plan, const std::function<void(double)>& on_progress = {});

struct Recommendation {
  std::size_t run;  ///< a position in `Study::runs`
  std::string reason;
};

/// The best scheme for its goal that the daemon can run, at the smallest size that gives nearly all that any
/// size does. Empty if the study has no such scheme, or nothing hits.
std::optional<Recommendation> recommend(const Study& study);

}  // namespace cubby::sim
