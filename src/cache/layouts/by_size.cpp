#include "cache/partitioned_cache.hpp"

namespace cubby::cache {
namespace {

template <int kSmallPercent>
std::unique_ptr<Cache> make_split(const Recipe& recipe) {
  return make_partitioned_cache(
      recipe,
      {.names = {"small", "large"}, .weights = {kSmallPercent, 100 - kSmallPercent}, .size_steps = {10'000}});
}

std::unique_ptr<Cache> make_thirds(const Recipe& recipe) {
  return make_partitioned_cache(
      recipe, {.names = {"small", "medium", "large"}, .weights = {1, 1, 1}, .size_steps = {5'000, 500'001}});
}

const LayoutRegistration kSplit({
    .name = "size-split",
    .summary = "30% of the space for objects below 10 KB, and 70% for the rest",
    .policy = "lru",
    .make = make_split<30>,
});

const LayoutRegistration kSplit40({
    .name = "size-split-40",
    .summary = "as size-split, with 40% and 60%",
    .policy = "lru",
    .make = make_split<40>,
});

const LayoutRegistration kThirds({
    .name = "size-thirds",
    .summary = "equal partitions for objects below 5 KB, from 5 to 500 KB, and above",
    .policy = "lru",
    .make = make_thirds,
});

}  // namespace
}  // namespace cubby::cache
