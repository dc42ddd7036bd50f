#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "cubby/cache/cache.hpp"

namespace cubby::cache {

/// Keeps the figures of each part, and tells the observer of each change, so that the two always agree.
class Ledger {
 public:
  /// L2, if there is one, comes after the partitions. All quotas start at 0.
  Ledger(const std::vector<std::string>& partition_names, bool has_l2, Observer& observer)
      : observer_(observer) {
    for (const std::string& name : partition_names) parts_.push_back({.name = name});
    if (has_l2) parts_.push_back({.name = "l2", .is_l2 = true});
  }

  /// The parts never move in memory.
  const std::vector<Part>& parts() const { return parts_; }
  const Part& operator[](PartId part) const { return parts_[part]; }

  void set_quota(PartId part, std::uint64_t quota) { parts_[part].quota = quota; }

  void enter(ObjectId id, std::uint64_t size, PartId part) {
    parts_[part].bytes += size;
    ++parts_[part].objects;
    observer_.placed(id, part);
  }

  /// Takes an object off the books without a word, as a purge does. A move is `leave`, then `arrive`.
  void leave(std::uint64_t size, PartId part) {
    parts_[part].bytes -= size;
    --parts_[part].objects;
  }

  void arrive(ObjectId id, std::uint64_t size, PartId from, PartId to) {
    if (parts_[to].is_l2) ++parts_[from].demotions;
    if (parts_[from].is_l2) ++parts_[to].promotions;
    enter(id, size, to);
  }

  /// For an object that has left `from` and will arrive nowhere.
  void evicted(ObjectId id, PartId from) {
    ++parts_[from].evictions;
    observer_.evicted(id);
  }

  void resize(std::uint64_t old_size, std::uint64_t new_size, PartId part) {
    parts_[part].bytes += new_size - old_size;
  }

 private:
  std::vector<Part> parts_;
  Observer& observer_;
};

}  // namespace cubby::cache
