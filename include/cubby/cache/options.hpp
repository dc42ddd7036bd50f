#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>

#include "cubby/policy/options.hpp"

namespace cubby::cache {

/// An amount of space: so many bytes, or a fraction of the whole cache.
struct Space {
  std::uint64_t bytes = 0;
  double fraction = 0;

  std::uint64_t of(std::uint64_t capacity) const {
    return bytes + static_cast<std::uint64_t>(fraction * static_cast<double>(capacity));
  }

  bool operator==(const Space&) const = default;
};

/// Overrides for one partition, or for L2.
struct PartOptions {
  std::string policy;          ///< empty: the scheme's own
  std::optional<Space> share;  ///< fixed by hand
  std::optional<Space> floor;
  std::optional<Space> ceiling;

  bool operator==(const PartOptions&) const = default;
};

/// When the partitions' shares are set anew.
struct Never {
  bool operator==(const Never&) const = default;
};
struct EveryRequests {
  std::uint64_t count = 1000;
  bool operator==(const EveryRequests&) const = default;
};
struct EveryPeriod {
  std::chrono::seconds period;
  bool operator==(const EveryPeriod&) const = default;
};
struct OnDrift {
  double threshold;  ///< the fraction of requested bytes that has changed class
  bool operator==(const OnDrift&) const = default;
};
using Redivision = std::variant<EveryRequests, EveryPeriod, OnDrift, Never>;

using policy::Cost;

/// What `adaptive` saves first.
enum class Goal { kRequests, kBalanced, kBytes, kLatency };

struct Options {
  std::uint64_t capacity = std::uint64_t{10} << 30;
  std::string scheme = "adaptive";
  std::map<std::string, PartOptions> partitions;  ///< by name
  PartOptions l2;
  Redivision redivision;
  Cost cost = Cost::kOne;
  policy::Windows lfu_k;
  Goal goal = Goal::kBalanced;
  std::uint64_t history_bytes_per_object = 32;
  std::uint64_t min_history_bytes = 1 << 20;

  bool operator==(const Options&) const = default;
};

}  // namespace cubby::cache
