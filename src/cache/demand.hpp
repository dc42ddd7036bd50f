#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "cubby/cache/options.hpp"

namespace cubby::cache {

/// Measures the bytes requested of each partition, and says when the shares are due to be set anew.
class Demand {
 public:
  /// Throws std::invalid_argument for a schedule that makes no sense.
  Demand(const std::vector<std::string>& names, Redivision schedule, std::uint64_t capacity);

  /// Counts bytes that are no request of their own, as when a download grows.
  void add(std::size_t partition, std::uint64_t bytes) { recent_[partition] += static_cast<double>(bytes); }

  /// Counts a request. Returns whether `shares()` has changed.
  bool request(std::size_t partition, std::uint64_t bytes, double time) {
    add(partition, bytes);
    ++requests_;
    return (requests_ >= review_after_ || time >= period_end_) && review(time);
  }

  /// How many more requests leave the shares as they are, unless a period ends.
  std::uint64_t quiet_requests() const { return review_after_ - requests_ - 1; }

  /// Fractions that add up to 1. Empty until they are first set.
  const std::vector<double>& shares() const { return shares_; }

  /// Sets the first shares from something other than requests.
  void assume(const std::vector<double>& bytes);

  std::string save() const;

  /// Returns false, and changes nothing, unless `save` wrote this for the same partitions.
  bool load(std::string_view page);

 private:
  bool review(double time);
  void absorb_recent();
  bool is_due(double time);
  std::uint64_t review_interval() const;

  std::string signature_;
  Redivision schedule_;
  double half_life_;             ///< in bytes requested
  std::vector<double> recent_;   ///< bytes since the last review
  std::vector<double> history_;  ///< bytes before that, fading
  std::vector<double> shares_;
  std::uint64_t requests_ = 0;  ///< since the last review
  std::uint64_t review_after_;
  double period_end_;
};

}  // namespace cubby::cache
