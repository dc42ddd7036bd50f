#include "cubby/cache/bound.hpp"

#include <algorithm>
#include <bit>
#include <vector>

namespace cubby::cache {
namespace {

constexpr int kKeyBits = 64;
constexpr int kDigitBits = 16;
constexpr std::uint64_t kDigits = std::uint64_t{1} << kDigitBits;

/// Spends a budget on gaps in order of price without sorting them. Each survey of all the gaps finds one more
/// digit of the price at which the budget runs out; a last pass then buys up to that price.
class Buyer {
 public:
  explicit Buyer(long double budget) : budget_(budget) {}

  void survey(double price, double cost) {
    const std::uint64_t key = key_of(price) >> shift_;
    if (key / kDigits == limit_) spending_[key % kDigits] += cost;
  }

  void end_survey() {
    std::uint64_t digit = 0;
    while (digit + 1 < kDigits && spending_[digit] <= budget_) budget_ -= spending_[digit++];
    limit_ = limit_ * kDigits + digit;
    shift_ -= kDigitBits;
    std::ranges::fill(spending_, 0);
  }

  bool buys(double price, double cost) {
    if (key_of(price) != limit_) return key_of(price) < limit_;
    if (budget_ <= 0) return false;
    budget_ -= cost;
    return true;
  }

 private:
  /// The bits of doubles that are not negative sort as their values do.
  static std::uint64_t key_of(double price) { return std::bit_cast<std::uint64_t>(price); }

  long double budget_;       ///< what is left after the gaps that are known to be below the limit
  std::uint64_t limit_ = 0;  ///< the digits so far
  int shift_ = kKeyBits - kDigitBits;
  std::vector<double> spending_ = std::vector<double>(kDigits);
};

double cost_of(const Gap& gap) { return static_cast<double>(gap.space) * static_cast<double>(gap.length); }

/// The length, unless objects are charged for more than their bytes.
double cost_per_byte(const Gap& gap) {
  return static_cast<double>(gap.space) / static_cast<double>(std::max<std::uint64_t>(gap.bytes, 1)) *
         static_cast<double>(gap.length);
}

}  // namespace

Bound upper_bound(std::uint64_t capacity, std::uint64_t trace_length, const GapWalk& walk) {
  const long double budget = static_cast<long double>(capacity) * static_cast<long double>(trace_length);
  Buyer of_hits(budget);
  Buyer of_bytes(budget);
  for (int known_bits = 0; known_bits < kKeyBits; known_bits += kDigitBits) {
    walk([&](const Gap& gap) {
      if (gap.space > capacity) return;
      of_hits.survey(cost_of(gap), cost_of(gap));
      of_bytes.survey(cost_per_byte(gap), cost_of(gap));
    });
    of_hits.end_survey();
    of_bytes.end_survey();
  }

  Bound bound;
  walk([&](const Gap& gap) {
    if (gap.space > capacity) return;
    if (of_hits.buys(cost_of(gap), cost_of(gap))) ++bound.hits;
    if (of_bytes.buys(cost_per_byte(gap), cost_of(gap))) bound.hit_bytes += gap.bytes;
  });
  return bound;
}

}  // namespace cubby::cache
