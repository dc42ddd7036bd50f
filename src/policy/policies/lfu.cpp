#include "cubby/policy/registry.hpp"
#include "policy/keyed_policy.hpp"

namespace cubby::policy {
namespace {

struct Lfu final : KeyedPolicy {
  using KeyedPolicy::KeyedPolicy;
  double key(ObjectId id) const override { return usage(id).count; }
};

const Registration<Lfu> kLfu("lfu", "evicts the lowest count of references");

}  // namespace
}  // namespace cubby::policy
