#include "cache/division.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <stdexcept>

#include "cache/names.hpp"

namespace cubby::cache {
namespace {

std::string amount(std::uint64_t bytes, std::uint64_t capacity) {
  std::array<char, 64> text{};
  std::snprintf(text.data(), text.size(), "%ju bytes (%.4g%% of the cache)", std::uintmax_t{bytes},
                100 * static_cast<double>(bytes) / static_cast<double>(std::max<std::uint64_t>(capacity, 1)));
  return text.data();
}

Limits limits_of(const PartOptions& part, const std::string& name, std::uint64_t capacity) {
  const auto bytes = [&](const std::optional<Space>& space, std::uint64_t otherwise) {
    if (space && (std::isnan(space->fraction) || space->fraction < 0 || space->fraction > 1)) {
      throw std::invalid_argument("the share, floor and ceiling of " + in_quotes(name) +
                                  " must be from 0% to 100%");
    }
    return space ? space->of(capacity) : otherwise;
  };
  const auto require_order = [&](const char* lesser, std::uint64_t low, const char* greater,
                                 std::uint64_t high) {
    if (low <= high) return;
    throw std::invalid_argument("the " + std::string(lesser) + " of " + in_quotes(name) + ", " +
                                amount(low, capacity) + ", is above " + greater + ", " +
                                amount(high, capacity));
  };

  const Limits limits{bytes(part.floor, 0), std::min(bytes(part.ceiling, capacity), capacity)};
  const char* const ceiling = limits.ceiling < capacity ? "its ceiling" : "the cache's size";
  require_order("floor", limits.floor, ceiling, limits.ceiling);
  if (!part.share) return limits;

  const std::uint64_t share = bytes(part.share, 0);
  require_order("floor", limits.floor, "its share", share);
  require_order("share", share, ceiling, limits.ceiling);
  return {share, share};
}

/// Each part's weight times `scale`, within its limits.
std::vector<std::uint64_t> scaled(const std::vector<double>& weights, const std::vector<Limits>& limits,
                                  long double scale) {
  std::vector<std::uint64_t> quotas(weights.size());
  for (std::size_t part = 0; part < weights.size(); ++part) {
    quotas[part] = static_cast<std::uint64_t>(
        std::clamp<long double>(weights[part] * scale, limits[part].floor, limits[part].ceiling));
  }
  return quotas;
}

/// The largest scale at which the quotas fit. Their sum is linear between the scales at which a part meets a
/// limit, so it is enough to find the last such corner that fits.
long double fitting_scale(std::uint64_t space, const std::vector<double>& weights,
                          const std::vector<Limits>& limits) {
  std::vector<long double> corners;
  for (std::size_t part = 0; part < weights.size(); ++part) {
    if (weights[part] == 0) continue;
    corners.push_back(static_cast<long double>(limits[part].floor) / weights[part]);
    corners.push_back(static_cast<long double>(limits[part].ceiling) / weights[part]);
  }
  std::ranges::sort(corners);

  const auto sum_at = [&](long double scale) {
    long double sum = 0;
    for (std::size_t part = 0; part < weights.size(); ++part) {
      sum += std::clamp<long double>(weights[part] * scale, limits[part].floor, limits[part].ceiling);
    }
    return sum;
  };
  long double low = 0;
  for (const long double high : corners) {
    if (sum_at(high) > space)
      return low + (high - low) * (space - sum_at(low)) / (sum_at(high) - sum_at(low));
    low = high;
  }
  return low;
}

}  // namespace

std::vector<Limits> partition_limits(const Options& options, const std::vector<std::string>& names,
                                     std::uint64_t space) {
  std::vector<Limits> limits(names.size(), {0, space});
  std::uint64_t floors = 0;
  for (const auto& [name, part] : options.partitions) {
    const auto found = std::ranges::find(names, name);
    if (found == names.end()) {
      throw std::invalid_argument("the scheme " + in_quotes(options.scheme) + " has no partition " +
                                  in_quotes(name) + "; " + suggestion(name, names));
    }
    const auto [floor, ceiling] = limits_of(part, name, options.capacity);
    limits[found - names.begin()] = {floor, std::min(ceiling, space)};
    floors += floor;
  }
  if (floors > space) {
    throw std::invalid_argument("the partitions' shares and floors add up to " +
                                amount(floors, options.capacity) + ", but they have only " +
                                amount(space, options.capacity) +
                                (space < options.capacity ? " beside L2" : ""));
  }
  return limits;
}

std::uint64_t l2_quota(const Options& options, double usual_fraction) {
  const Limits limits = limits_of(options.l2, "l2", options.capacity);
  return std::clamp(Space{.fraction = usual_fraction}.of(options.capacity), limits.floor, limits.ceiling);
}

std::vector<std::uint64_t> divide(std::uint64_t space, const std::vector<double>& weights,
                                  const std::vector<Limits>& limits) {
  std::vector<std::uint64_t> quotas = scaled(weights, limits, fitting_scale(space, weights, limits));

  std::vector<Limits> rest = limits;
  bool has_more = true;
  for (std::size_t part = 0; part < weights.size(); ++part) {
    if (weights[part] == 0) continue;
    rest[part] = {quotas[part], quotas[part]};
    has_more = has_more && quotas[part] + 1 >= limits[part].ceiling;  // less one for rounding
  }
  if (!has_more) return quotas;
  const std::vector<double> equal(weights.size(), 1);
  return scaled(equal, rest, fitting_scale(space, equal, rest));
}

}  // namespace cubby::cache
