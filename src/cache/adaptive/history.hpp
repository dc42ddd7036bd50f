#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "cache/adaptive/record.hpp"
#include "cache/adaptive/return_model.hpp"
#include "cubby/policy/paged_vector.hpp"

namespace cubby::cache::adaptive {

/// The records of objects that were evicted or refused, within a limit of memory. It grows and shrinks by
/// linear hashing, one bucket at a time. A full bucket forgets the object least likely to return.
class History {
 public:
  explicit History(ReturnModel& model) : model_(model) {}

  /// Takes time in proportion to how far the limit falls.
  void set_limit(std::uint64_t bytes);

  void remember(const Record& record);
  std::optional<Record> take(std::uint64_t tag);

  /// Starts to fetch from memory what `take` will need.
  void prefetch(std::uint64_t tag);

  /// Slots may be empty.
  std::size_t slots() const { return buckets_.size() * kWays; }
  const Record& operator[](std::size_t slot) const { return buckets_[slot / kWays].records[slot % kWays]; }

 private:
  static constexpr std::size_t kWays = 4;
  struct alignas(64) Bucket {
    std::array<Record, kWays> records;
  };

  Bucket& bucket_of(std::uint64_t tag);
  void put(const Record& record);
  void split();

  ReturnModel& model_;
  policy::PagedVector<Bucket> buckets_;
  std::uint64_t max_buckets_ = 0;
};

}  // namespace cubby::cache::adaptive
