#include "cubby/policy/registry.hpp"
#include "policy/tree_policy.hpp"

namespace cubby::policy {
namespace {

/// Evicts as few objects as it can.
struct LruMin final : TreePolicy {
  explicit LruMin(const Context& context) : TreePolicy(context), objects(context.objects) {}

  double key(ObjectId id) const override { return static_cast<double>(objects[id].last_used); }

  std::uint64_t least_victim_size(std::uint64_t newcomer_size, std::uint64_t largest_size) const override {
    if (largest_size == 0) return 0;
    std::uint64_t size = newcomer_size;
    while (size > largest_size) size -= size / 2;
    return size;
  }

  const Objects& objects;
};

const Registration<LruMin> kLruMin(
    "lru-min",
    "evicts the least recently used of at least the newcomer's size, then of half that, and so on");

}  // namespace
}  // namespace cubby::policy
