#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <map>
#include <memory>
#include <typeindex>

#include "cubby/policy/options.hpp"
#include "cubby/policy/paged_vector.hpp"

namespace cubby::policy {

using ObjectId = std::uint32_t;
inline constexpr ObjectId kNoObject = std::numeric_limits<ObjectId>::max();

/// What is known of an object that the cache holds. It goes with the object from part to part.
struct Usage {
  static constexpr std::uint64_t kMaxSize = (std::uint64_t{1} << 48) - 1;

  std::uint64_t size : 48 = 0;
  std::uint64_t content_class : 8 = 0;
  std::uint64_t part : 8 = 0;
  std::uint64_t last_used = 0;    ///< `Objects::now()` at its last request
  std::uint32_t count = 0;        ///< references since it entered the cache; 0 once it has left
  std::uint32_t fingerprint = 0;  ///< the same whenever this object comes back, unlike its id
  float fetch_ms = 0;
  std::uint32_t note = 0;  ///< for the policy that holds it to use as it likes

  /// The size as a divisor: an empty object counts as one byte.
  double bytes() const { return static_cast<double>(std::max<std::uint64_t>(size, 1)); }

  double cost(Cost kind) const {
    switch (kind) {
      case Cost::kPackets: return 2 + static_cast<double>(size) / 536;
      case Cost::kFetchTime: return std::max(1.0F, fetch_ms);
      case Cost::kOne: break;
    }
    return 1;
  }
};
static_assert(sizeof(Usage) == 32);

/// A column that the cache fills in for offline policies.
struct Future {
  static constexpr std::uint64_t kNever = std::numeric_limits<std::uint64_t>::max();

  std::uint64_t next_request = kNever;  ///< a position in the trace, from 0
  std::uint32_t requests_to_come = 0;
};

/// One table for all the parts of a cache, so that memory does not grow with their number.
class Objects {
 public:
  Usage& operator[](ObjectId id) { return usage_[id]; }
  const Usage& operator[](ObjectId id) const { return usage_[id]; }
  Usage& reach(ObjectId id) { return usage_.reach(id); }

  /// One more than the highest id so far.
  std::size_t extent() const { return usage_.size(); }

  /// The number of the request in hand, from 1. This is the only clock that policies have.
  std::uint64_t now() const { return now_; }
  void tick() { ++now_; }

  /// More state for each object, by id. Policies that ask for the same type share the column, which is safe
  /// because an object is in one part at a time.
  template <typename T>
  PagedVector<T>& column() {
    std::shared_ptr<void>& column = columns_[typeid(T)];
    if (!column) column = std::make_shared<PagedVector<T>>();
    return *static_cast<PagedVector<T>*>(column.get());
  }

 private:
  PagedVector<Usage> usage_;
  std::map<std::type_index, std::shared_ptr<void>> columns_;
  std::uint64_t now_ = 0;
};

}  // namespace cubby::policy
