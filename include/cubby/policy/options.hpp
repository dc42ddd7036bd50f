#pragma once

#include <cstdint>

namespace cubby::policy {

/// What a miss costs, for the policies that weigh it.
enum class Cost { kOne, kPackets, kFetchTime };

/// How far back `lfu-1` and `lfu-2` look, in requests.
struct Windows {
  std::uint32_t frequency = 30'000;  ///< m
  std::uint32_t trend = 2'500;       ///< h, at most half of m

  bool operator==(const Windows&) const = default;
};

struct Options {
  Cost cost = Cost::kOne;
  Windows windows;
};

}  // namespace cubby::policy
