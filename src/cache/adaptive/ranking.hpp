#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "cache/adaptive/entry.hpp"

namespace cubby::cache::adaptive {

/// The objects of one part by rank. Every operation takes constant time.
class Ranking {
 public:
  /// Both give `kRanks` if no such rank has an object.
  Rank lowest() const { return lowest_; }
  Rank next_above(Rank rank) const {
    for (std::size_t from = rank + 1; from < kRanks; from += kWordBits - from % kWordBits) {
      const std::uint64_t rest = in_use_[from / kWordBits] >> from % kWordBits;
      if (rest != 0) return static_cast<Rank>(from + std::countr_zero(rest));
    }
    return kRanks;
  }

  ObjectId victim() const { return steps_[lowest_].objects.oldest(); }
  std::uint64_t bytes_at(Rank rank) const { return steps_[rank].bytes; }

  void insert(Entries& entries, ObjectId id) {
    const Entry& entry = entries[id];
    steps_[entry.rank].objects.push(entries, id);
    steps_[entry.rank].bytes += entry.size;
    in_use_[entry.rank / kWordBits] |= bit_of(entry.rank);
    if (entry.rank < lowest_) lowest_ = entry.rank;
  }

  void erase(Entries& entries, ObjectId id) {
    const Entry& entry = entries[id];
    Step& step = steps_[entry.rank];
    step.objects.erase(entries, id);
    step.bytes -= entry.size;
    if (step.objects.oldest() != kNoObject) return;
    in_use_[entry.rank / kWordBits] &= ~bit_of(entry.rank);
    if (entry.rank == lowest_) lowest_ = next_above(lowest_);
  }

 private:
  static constexpr std::size_t kWordBits = 64;
  static std::uint64_t bit_of(Rank rank) { return std::uint64_t{1} << rank % kWordBits; }

  struct Step {
    Chain<&Entry::same_rank> objects;
    std::uint64_t bytes = 0;
  };

  Rank lowest_ = kRanks;
  std::array<std::uint64_t, kRanks / kWordBits> in_use_{};
  std::array<Step, kRanks> steps_;
};

}  // namespace cubby::cache::adaptive
