#include <algorithm>
#include <cmath>

#include "cubby/policy/registry.hpp"
#include "policy/heap.hpp"

namespace cubby::policy {
namespace {

/// Halving keeps fractions, so it leaves the order alone and need not visit the objects: a key is a logarithm
/// of the count, plus the halvings so far.
class LfuAging final : public Policy {
 public:
  explicit LfuAging(const Context& context) : objects_(context.objects), heap_(context.objects) {}

  void insert(ObjectId id) override {
    heap_.insert(id, key_for(objects_[id].count));
    add_to_total(count_of(id));
  }

  void hit(ObjectId id) override {
    const double count = count_of(id);
    heap_.update(id, key_for(count + 1));
    add_to_total(count_of(id) - count);
    hand_over_count(id);
  }

  void erase(ObjectId id) override {
    hand_over_count(id);
    total_ -= count_of(id);
    heap_.erase(id);
    if (heap_.size() == 0) total_ = 0;  // sheds rounding errors
  }

  ObjectId evict(std::uint64_t /*newcomer_size*/) override {
    const ObjectId victim = heap_.lowest();
    erase(victim);
    return victim;
  }

 private:
  static constexpr double kMaxMean = 10;

  /// Linear between powers of two, so that `count_of` undoes it exactly.
  double key_for(double count) const {
    const int exponent = std::ilogb(count);
    return halvings_ + exponent + (std::ldexp(count, -exponent) - 1);
  }

  double count_of(ObjectId id) const {
    const double key = heap_.key(id);
    const double exponent = std::floor(key);
    return (1 + (key - exponent)) * std::exp2(exponent - halvings_);
  }

  void add_to_total(double count) {
    total_ += count;
    if (total_ > kMaxMean * static_cast<double>(heap_.size())) {
      total_ /= 2;
      ++halvings_;
    }
  }

  /// So that the next part, or the next run, does not get the count as it was before halving.
  void hand_over_count(ObjectId id) {
    objects_[id].count =
        static_cast<std::uint32_t>(std::clamp<double>(std::ceil(count_of(id)), 1, UINT32_MAX));
  }

  Objects& objects_;
  Heap heap_;
  double total_ = 0;
  double halvings_ = 0;
};

const Registration<LfuAging> kLfuAging("lfu-aging",
                                       "as lfu, and halves all counts when their mean passes 10");

}  // namespace
}  // namespace cubby::policy
