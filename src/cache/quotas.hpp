#pragma once

#include <cstdint>
#include <vector>

#include "cache/division.hpp"
#include "cache/ledger.hpp"

namespace cubby::cache {

/// Sets the partitions' quotas in a ledger. Each partition has a target, which is its share. Its quota
/// follows the target only as fast as space comes free, so no partition is ever over its quota, and the
/// quotas never add up to more than the space.
class Quotas {
 public:
  Quotas(Ledger& ledger, std::uint64_t space, std::vector<Limits> limits, const std::vector<double>& weights);

  PartId count() const { return static_cast<PartId>(limits_.size()); }
  std::uint64_t space() const { return space_; }
  std::uint64_t target(PartId part) const { return targets_[part]; }
  bool are_on_target() const { return are_on_target_; }

  /// Sets the targets in proportion to the weights.
  void aim(const std::vector<double>& weights);

  /// Also sets the quotas at once, which may leave partitions over them.
  void impose(const std::vector<double>& weights);

  /// Moves quota that is above target and unused to the partitions that are below target.
  void follow_targets();

  /// Whether the partitions would be no more than half full with this many more bytes.
  bool are_idle_with(std::uint64_t bytes) const;

  /// Raises a quota to `wanted` with what others are not using, if that is enough and the limits allow it.
  void borrow(PartId borrower, std::uint64_t wanted);

 private:
  std::uint64_t unassigned() const;
  std::uint64_t lendable(PartId part) const;

  Ledger& ledger_;
  std::uint64_t space_;
  std::vector<Limits> limits_;
  std::vector<std::uint64_t> targets_;
  bool are_on_target_ = true;
};

}  // namespace cubby::cache
