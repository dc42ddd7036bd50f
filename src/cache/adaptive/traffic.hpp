#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "cache/adaptive/tuning.hpp"
#include "cubby/cache/options.hpp"

namespace cubby::cache::adaptive {

/// Fading totals of recent requests, which give sizes and fetch times their scale. Saved as it is.
class Traffic {
 public:
  void count_request(std::uint64_t size, double memory) {
    for (double* total : {&requests_, &bytes_, &admitted_bytes_, &fetches_, &fetch_ms_}) {
      *total = *total * (1 - 1 / memory) + kTrace;
    }
    ++requests_;
    bytes_ += static_cast<double>(size);
  }

  void count_admission(std::uint64_t size) { admitted_bytes_ += static_cast<double>(size); }

  /// For a download that turns out longer than it was when it was counted.
  void count_growth(std::uint64_t bytes) {
    bytes_ += static_cast<double>(bytes);
    count_admission(bytes);
  }

  void count_fetch(float milliseconds) {
    if (milliseconds <= 0) return;
    ++fetches_;
    fetch_ms_ += milliseconds;
  }

  /// What a hit saves for each byte held, where a hit on an average request saves 1.
  float saving_per_byte(Goal goal, const Tuning& tuning, std::uint64_t size, float fetch_ms) const {
    const double per_request = 1 / static_cast<double>(std::max<std::uint64_t>(size, 1));
    const double per_byte = requests_ / bytes_;
    switch (goal) {
      case Goal::kRequests: return static_cast<float>(per_request);
      case Goal::kBytes: return static_cast<float>(per_byte);
      case Goal::kBalanced:
        return static_cast<float>(per_request + tuning.balanced_byte_weight * (per_byte - per_request));
      case Goal::kLatency: break;
    }
    // One measurement says as much about that moment as about the object, so it is averaged with the mean.
    const double slowness = fetch_ms > 0 ? fetch_ms * fetches_ / fetch_ms_ : 1;
    return static_cast<float>(per_request * (1 + slowness) / 2);
  }

  /// How many requests it takes for newcomers to fill this much space.
  double refill_time(std::uint64_t bytes) const {
    return static_cast<double>(bytes) * requests_ / admitted_bytes_;
  }

  bool is_sound() const {
    return std::ranges::all_of(std::array{requests_, bytes_, admitted_bytes_, fetches_, fetch_ms_},
                               [](double total) { return total >= kTrace && total < 1e30; });
  }

 private:
  /// Keeps every total above 0, as they are divisors.
  static constexpr double kTrace = 1e-9;

  double requests_ = kTrace;
  double bytes_ = kTrace;
  double admitted_bytes_ = kTrace;
  double fetches_ = kTrace;
  double fetch_ms_ = kTrace;
};

}  // namespace cubby::cache::adaptive
