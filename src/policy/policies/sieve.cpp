#include "cubby/policy/registry.hpp"
#include "policy/queue.hpp"

namespace cubby::policy {
namespace {

/// SIEVE (NSDI 2024). An object's note says whether it has been hit since the hand last passed.
class Sieve final : public QueuePolicy {
 public:
  using QueuePolicy::QueuePolicy;

  void insert(ObjectId id) override {
    objects_[id].note = 0;
    queue_.push(id);
  }

  void hit(ObjectId id) override { objects_[id].note = 1; }

  void erase(ObjectId id) override {
    if (hand_ == id) hand_ = queue_.newer_than(id);
    queue_.erase(id);
  }

  ObjectId evict(std::uint64_t /*newcomer_size*/) override {
    for (int spared = 0;; ++spared, hand_ = queue_.newer_than(hand_)) {
      if (hand_ == kNoObject) hand_ = queue_.oldest();
      if (objects_[hand_].note == 0 || spared == kMostSpared) break;
      objects_[hand_].note = 0;
    }
    const ObjectId victim = hand_;
    erase(victim);
    return victim;
  }

 private:
  ObjectId hand_ = kNoObject;
};

const Registration<Sieve> kSieve(
    "sieve", "a hand moves from old to new and evicts what has had no hit since it last passed");

}  // namespace
}  // namespace cubby::policy
