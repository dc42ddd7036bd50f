#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "cache/adaptive/record.hpp"
#include "cubby/cache/cache.hpp"
#include "cubby/policy/objects.hpp"
#include "cubby/policy/paged_vector.hpp"

namespace cubby::cache::adaptive {

using policy::kNoObject;

/// A value, rounded down to one of four steps in each doubling: the leading bits of a float.
using Rank = std::uint16_t;
inline constexpr Rank kRanks = 1024;

inline Rank rank_of(float value) { return (std::bit_cast<std::uint32_t>(value) >> 21) % kRanks; }
inline float value_of(Rank rank) { return std::bit_cast<float>(std::uint32_t{rank} << 21); }

struct Links {
  ObjectId older = kNoObject;
  ObjectId newer = kNoObject;
};

/// An object that the cache holds.
struct Entry {
  Links same_rank;
  Links same_age;
  Record record;  ///< empty if the id is not in use
  std::uint64_t size = 0;
  float fetch_ms = 0;
  Rank rank = 0;
  PartId part = 0;
  std::uint8_t age_band : 7 = 0;
  bool has_skipped_bands : 1 = false;
};
static_assert(sizeof(Entry) == 48);

using Entries = policy::PagedVector<Entry>;

/// Taking an entry out of its lists writes to these, and in a large cache each is a trip to memory.
/// Unless it is inlined, GCC takes the function for one without effect and drops the call.
[[gnu::always_inline]] inline void prefetch_neighbours(const Entries& entries, const Entry& entry) {
  for (const ObjectId id :
       {entry.same_rank.older, entry.same_rank.newer, entry.same_age.older, entry.same_age.newer}) {
    if (id != kNoObject) __builtin_prefetch(&entries[id].same_rank, /*for writing*/ 1);
  }
}

/// A list of entries in order of arrival. The links are in the entry, so that a move touches little memory.
template <Links Entry::* kLinks>
class Chain {
 public:
  /// `kNoObject` if there is none.
  ObjectId oldest() const { return ends_.older; }

  void push(Entries& entries, ObjectId id) {
    entries[id].*kLinks = {.older = ends_.newer};
    (ends_.newer == kNoObject ? ends_.older : (entries[ends_.newer].*kLinks).newer) = id;
    ends_.newer = id;
  }

  void erase(Entries& entries, ObjectId id) {
    const auto [older, newer] = entries[id].*kLinks;
    (older == kNoObject ? ends_.older : (entries[older].*kLinks).newer) = newer;
    (newer == kNoObject ? ends_.newer : (entries[newer].*kLinks).older) = older;
  }

 private:
  Links ends_;
};

}  // namespace cubby::cache::adaptive
