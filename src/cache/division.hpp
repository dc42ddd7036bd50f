#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "cubby/cache/options.hpp"

namespace cubby::cache {

/// The least and the most that a part's quota may be. They are equal for a share that is fixed by hand.
struct Limits {
  std::uint64_t floor = 0;
  std::uint64_t ceiling = 0;
};

/// The limits of each named partition, given that together they have `space`. Throws std::invalid_argument if
/// the options name another partition or cannot all be met.
std::vector<Limits> partition_limits(const Options& options, const std::vector<std::string>& names,
                                     std::uint64_t space);

/// L2's share, or `usual_fraction` of the cache if it has none, within its floor and ceiling. Throws
/// std::invalid_argument if those cannot be met.
std::uint64_t l2_quota(const Options& options, double usual_fraction);

/// Divides `space` in proportion to the weights, as far as the limits allow. Parts of no weight share equally
/// what the others cannot take. The floors must fit in `space`.
std::vector<std::uint64_t> divide(std::uint64_t space, const std::vector<double>& weights,
                                  const std::vector<Limits>& limits);

}  // namespace cubby::cache
