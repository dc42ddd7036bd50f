#include "cubby/sim/workload.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

namespace cubby::sim {
namespace {

using Members = std::vector<const Object*>;

constexpr std::size_t kMostRequested = 10;

struct SizeBand {
  std::string_view name;
  std::uint64_t below;
};

constexpr std::array kSizeBands{
    SizeBand{"below 0.1 KB", 100},
    SizeBand{"0.1 to 1 KB", 1'000},
    SizeBand{"1 to 10 KB", 10'000},
    SizeBand{"10 to 100 KB", 100'000},
    SizeBand{"100 KB and above", UINT64_MAX},
};

/// The size of the request that has `rank` smaller ones before it.
double size_at_rank(const Members& by_size, std::uint64_t rank) {
  for (const auto* object : by_size) {
    if (rank < object->requests) return static_cast<double>(object->size);
    rank -= object->requests;
  }
  return 0;
}

Group describe(std::string_view name, Members members) {
  Group group{.name = std::string(name), .objects = members.size()};
  auto& best = group.best;
  for (const auto* object : members) {
    best.requests += object->requests;
    best.bytes += object->requests * object->size;
    group.object_bytes += object->size;
  }
  best.hits = best.requests - group.objects;
  best.hit_bytes = best.bytes - group.object_bytes;

  group.mean_size = ratio(best.bytes, best.requests);
  double squares = 0;
  for (const auto* object : members) {
    squares += object->requests * std::pow(static_cast<double>(object->size) - group.mean_size, 2);
  }
  group.size_variation = ratio(std::sqrt(ratio(squares, best.requests)), group.mean_size);

  std::ranges::sort(members, {}, &Object::size);
  group.median_size =
      std::midpoint(size_at_rank(members, (best.requests - 1) / 2), size_at_rank(members, best.requests / 2));
  return group;
}

Members select(const Trace& trace, auto belongs) {
  Members members;
  for (const auto& object : trace.objects) {
    if (belongs(object)) members.push_back(&object);
  }
  return members;
}

/// Fits log(requests) to log(rank) by least squares. The flat tail of objects requested once is left out.
std::optional<double> fit_zipf(const Members& by_popularity) {
  double count = 0, sum_x = 0, sum_y = 0, sum_xx = 0, sum_xy = 0;
  for (const auto* object : by_popularity) {
    if (object->requests == 1) break;
    const double x = std::log(++count);
    const double y = std::log(object->requests);
    sum_x += x;
    sum_y += y;
    sum_xx += x * x;
    sum_xy += x * y;
  }
  if (count < 2) return {};
  return std::abs((count * sum_xy - sum_x * sum_y) / (count * sum_xx - sum_x * sum_x));
}

}  // namespace

Workload analyze(const Trace& trace) {
  auto all = select(trace, [](const Object&) { return true; });
  Workload workload{
      .all = describe("all", all),
      .requested_once = describe("requested once",
                                 select(trace, [](const Object& object) { return object.requests == 1; })),
      .space_needed = space_needed(trace, 0)};

  const auto& class_names = trace.summary.class_names;
  for (std::size_t id = 0; id < class_names.size(); ++id) {
    workload.classes.push_back(describe(
        class_names[id], select(trace, [&](const Object& object) { return object.content_class == id; })));
  }

  std::uint64_t from = 0;
  for (const auto& band : kSizeBands) {
    const auto is_in_band = [&](const Object& object) {
      return object.size >= from && object.size < band.below;
    };
    workload.size_bands.push_back(describe(band.name, select(trace, is_in_band)));
    from = band.below;
  }

  std::ranges::stable_sort(all, std::greater(), &Object::requests);
  for (const int percent : {1, 10, 50}) {
    const auto count = (std::ssize(all) * percent + 99) / 100;
    workload.most_popular.push_back(
        describe(fmt::format("top {}%", percent), {all.begin(), all.begin() + count}));
  }
  for (std::size_t rank = 0; rank < std::min(kMostRequested, all.size()); ++rank) {
    workload.most_requested.push_back(describe(trace.urls.at(all[rank] - trace.objects.data()), {all[rank]}));
  }
  workload.zipf_exponent = fit_zipf(all);
  return workload;
}

}  // namespace cubby::sim
