#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cache/layout.hpp"

namespace cubby::cache {

/// The partitions of a layout in which each part has a quota and a policy.
struct Shape {
  std::vector<std::string> names;

  /// A fixed ratio between the partitions. If empty, there is one for each class and shares follow demand.
  std::vector<double> weights;

  /// With weights: the least size of each partition after the first.
  std::vector<std::uint64_t> size_steps;

  std::optional<double> l2_fraction;
};

std::unique_ptr<Cache> make_partitioned_cache(const Recipe& recipe, const Shape& shape);

}  // namespace cubby::cache
