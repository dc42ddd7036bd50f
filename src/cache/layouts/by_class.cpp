#include "cache/partitioned_cache.hpp"

namespace cubby::cache {
namespace {

const LayoutRegistration kType({
    .name = "type",
    .summary = "a partition for each class, sized by its share of the bytes requested",
    .policy = "lru",
    .make =
        [](const Recipe& recipe) { return make_partitioned_cache(recipe, {.names = recipe.class_names}); },
});

const LayoutRegistration kTwoLevel({
    .name = "two-level",
    .summary = "as type, with 30% of the space as a shared L2 for what the partitions evict",
    .policy = "lfu-da",
    .make =
        [](const Recipe& recipe) {
          return make_partitioned_cache(recipe, {.names = recipe.class_names, .l2_fraction = 0.3});
        },
});

}  // namespace
}  // namespace cubby::cache
