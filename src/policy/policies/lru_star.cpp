#include <algorithm>

#include "cubby/policy/registry.hpp"
#include "policy/queue.hpp"

namespace cubby::policy {
namespace {

/// An object's note is the hits that it has left to spend.
struct LruStar final : QueuePolicy {
  static constexpr std::uint32_t kMaxHits = 5;

  using QueuePolicy::QueuePolicy;

  void insert(ObjectId id) override {
    objects_[id].note = std::min(objects_[id].count - 1, kMaxHits);
    queue_.push(id);
  }

  void hit(ObjectId id) override {
    objects_[id].note = std::min(objects_[id].note + 1, kMaxHits);
    queue_.renew(id);
  }

  ObjectId evict(std::uint64_t /*newcomer_size*/) override {
    for (int spared = 0; spared < kMostSpared && objects_[queue_.oldest()].note > 0; ++spared) {
      --objects_[queue_.oldest()].note;
      queue_.renew(queue_.oldest());
    }
    return queue_.pop();
  }
};

const Registration<LruStar> kLruStar("lru-star", "as lru, but each hit, up to five, buys another round");

}  // namespace
}  // namespace cubby::policy
