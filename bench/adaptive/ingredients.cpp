// Takes away one ingredient of `adaptive` at a time, and prints mean ratios at 0.5%, 2% and 10% of each
// trace. Usage: adaptive_ingredients TRACE...

#include <cstdio>
#include <exception>

#include "cache/adaptive/adaptive_cache.hpp"
#include "cubby/sim/study.hpp"

namespace {

using namespace cubby;
using cache::adaptive::Tuning;

constexpr double kAbsolute = 1e12;

struct Row {
  cache::Options options;
  double hit_ratios = 0;
  double byte_hit_ratios = 0;
};

/// Registers a layout of that name, so that the simulator can run it.
template <Tuning kTuning = Tuning{}>
Row variant(const std::string& name, cache::Options options = {}) {
  const auto make = [](const cache::Recipe& recipe) {
    return cache::adaptive::make_adaptive_cache(recipe, kTuning);
  };
  const cache::LayoutRegistration registration({.name = name, .make = make});
  options.scheme = name;
  return {options};
}

std::vector<Row> rows() {
  return {
      variant("everything"),
      variant("no history minimum", {.min_history_bytes = 0}),
      variant("no history", {.history_bytes_per_object = 0, .min_history_bytes = 0}),
      variant<Tuning{.trust_in_all_classes = kAbsolute}>("no learning by class"),
      variant<Tuning{.trust_in_guess = kAbsolute, .trust_in_all_classes = kAbsolute}>("no learning"),
      variant<Tuning{.idle_share_of_refill = 0}>("no charge for idle space"),
      variant<Tuning{.may_refuse = false}>("no refusing"),
  };
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 2) throw std::invalid_argument("Usage: adaptive_ingredients TRACE...");
  std::vector<Row> table = rows();
  sim::Plan plan{.sizes = {{.fraction = 0.005}, {.fraction = 0.02}, {.fraction = 0.1}}};
  for (const Row& row : table) plan.schemes.push_back(row.options);

  for (const std::string& path : std::vector<std::string>(argv + 1, argv + argc)) {
    const sim::Study study =
        sim::simulate(sim::read_trace({path}, {.identity = sim::Identity::kUrlAndSize}), plan);
    for (std::size_t run = 0; run < study.runs.size(); ++run) {
      table[run % table.size()].hit_ratios += study.runs[run].tally.hit_ratio();
      table[run % table.size()].byte_hit_ratios += study.runs[run].tally.byte_hit_ratio();
    }
  }

  const double to_percent = 100.0 / (argc - 1) / static_cast<double>(plan.sizes.size());
  std::printf("%-26s %9s %14s\n", "", "hit ratio", "byte hit ratio");
  for (const Row& row : table) {
    std::printf("%-26s %9.1f %14.1f\n", row.options.scheme.c_str(), row.hit_ratios * to_percent,
                row.byte_hit_ratios * to_percent);
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
