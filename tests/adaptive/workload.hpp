#pragma once

#include <cmath>
#include <cstdint>
#include <random>
#include <vector>

#include "cache/harness.hpp"

namespace cubby::cache {

inline constexpr ClassId kHtml = 0;
inline constexpr ClassId kVideo = 1;

struct Ask {
  ObjectId id;
  Object object;
};
using Asks = std::vector<Ask>;

/// Makes up traffic. It uses no standard distribution, as those differ between libraries.
class Workload {
 public:
  /// New objects, with sizes from `typical_size` / `spread` to `typical_size` * `spread`.
  Asks objects(std::size_t count, ClassId content_class, double typical_size, double spread = 1) {
    Asks made;
    while (made.size() < count) {
      const auto size = static_cast<std::uint64_t>(typical_size * std::pow(spread, 2 * uniform() - 1));
      made.push_back({next_id_++, {.size = size, .content_class = content_class}});
    }
    return made;
  }

  /// Requests with Zipf's popularity, of exponent 0.8.
  Asks popular(const Asks& objects, std::size_t count) {
    Asks asks;
    while (asks.size() < count) {
      const double position = std::pow(uniform(), 5) * static_cast<double>(objects.size());
      asks.push_back(objects[static_cast<std::size_t>(position)]);
    }
    return asks;
  }

  /// Interleaves at random, keeping the order within each.
  Asks mixed(const Asks& first, const Asks& second) {
    Asks asks;
    std::size_t from_first = 0;
    for (std::size_t left = first.size() + second.size(); left > 0; --left) {
      const bool takes_first = random_() % left < first.size() - from_first;
      asks.push_back(takes_first ? first[from_first++] : second[asks.size() - from_first]);
    }
    return asks;
  }

 private:
  double uniform() { return static_cast<double>(random_()) / 0x1p32; }

  std::mt19937 random_{1};
  ObjectId next_id_ = 0;
};

struct Ratios {
  double hits = 0;
  double bytes = 0;
  double delay = 0;
};

inline Ratios replay(Harness& harness, const Asks& asks) {
  Ratios saved;
  Ratios all;
  const auto add = [](Ratios& sum, const Object& object) {
    sum = {sum.hits + 1, sum.bytes + static_cast<double>(object.size), sum.delay + object.fetch_ms};
  };
  for (const auto& [id, object] : asks) {
    add(all, object);
    if (harness.request(id, object)) add(saved, object);
  }
  return {saved.hits / all.hits, saved.bytes / all.bytes, all.delay > 0 ? saved.delay / all.delay : 0};
}

/// The ratios of a new cache over `measured`.
inline Ratios ratios_of(const Options& options, const Asks& warm_up, const Asks& measured) {
  Harness harness(options);
  replay(harness, warm_up);
  return replay(harness, measured);
}

}  // namespace cubby::cache
