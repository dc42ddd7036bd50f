#include "cubby/policy/registry.hpp"
#include "policy/queue.hpp"

namespace cubby::policy {
namespace {

struct Lru final : QueuePolicy {
  using QueuePolicy::QueuePolicy;
  void hit(ObjectId id) override { queue_.renew(id); }
};

const Registration<Lru> kLru("lru", "evicts the least recently used");

}  // namespace
}  // namespace cubby::policy
