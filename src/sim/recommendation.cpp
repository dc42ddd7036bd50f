#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "cubby/cache/schemes.hpp"
#include "cubby/sim/study.hpp"
#include "sim/text.hpp"

namespace cubby::sim {
namespace {

/// A size is enough if it gives this much of what the best run does.
constexpr double kEnough = 0.95;

struct Score {
  double value;
  std::string_view measure;
};

Score score(const Study& study, const Run& run) {
  switch (run.options.goal) {
    case cache::Goal::kRequests: return {run.tally.hit_ratio(), "hit ratio"};
    case cache::Goal::kBytes: return {run.tally.byte_hit_ratio(), "byte hit ratio"};
    case cache::Goal::kLatency:
      if (run.details->delay_saving) return {*run.details->delay_saving, "delay saving"};
      return {1 - ratio(run.response_ms, study.uncached_response_ms), "cut in response time"};
    case cache::Goal::kBalanced: break;
  }
  return {(run.tally.hit_ratio() + run.tally.byte_hit_ratio()) / 2, "mean of the two ratios"};
}

bool daemon_can_run(const cache::Options& options) {
  return options.scheme != kBound && options.scheme != kInfinite && !cache::needs_foresight(options.scheme);
}

std::string explain_size(const Study& study, const std::vector<const Run*>& candidates, const Run& chosen) {
  const auto [smallest, largest] =
      std::ranges::minmax(candidates, {}, [](auto* run) { return run->options.capacity; });
  const auto capacity = chosen.options.capacity;
  if (smallest->options.capacity == largest->options.capacity) return "No other size was tried.";
  if (capacity == largest->options.capacity && capacity < study.space_needed) {
    return "It is the largest size tried, and a larger one may well save more.";
  }
  return fmt::format("It is the smallest size tried that gives {:.0f}% of what the best one does.",
                     100 * kEnough);
}

}  // namespace

std::optional<Recommendation> recommend(const Study& study) {
  std::vector<const Run*> candidates;
  double best = 0;
  for (const auto& run : study.runs) {
    if (!daemon_can_run(run.options) || run.tally.hits == 0) continue;
    candidates.push_back(&run);
    best = std::max(best, score(study, run).value);
  }
  if (candidates.empty()) return {};

  const auto* chosen = std::ranges::min(candidates, {}, [&](const Run* run) {
    const auto value = score(study, *run).value;
    return std::tuple(value < kEnough * best, run->options.capacity, -value);
  });
  return Recommendation{
      .run = static_cast<std::size_t>(chosen - study.runs.data()),
      .reason = fmt::format(
          "{} at {} serves {} of requests and {} of bytes. No scheme tried that the daemon can "
          "run has a better {} at that size. {}",
          chosen->options.scheme, format_bytes(chosen->options.capacity),
          format_percent(chosen->tally.hit_ratio()), format_percent(chosen->tally.byte_hit_ratio()),
          score(study, *chosen).measure, explain_size(study, candidates, *chosen))};
}

}  // namespace cubby::sim
