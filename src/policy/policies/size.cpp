#include "cubby/policy/registry.hpp"
#include "policy/keyed_policy.hpp"

namespace cubby::policy {
namespace {

struct Size final : KeyedPolicy {
  using KeyedPolicy::KeyedPolicy;
  double key(ObjectId id) const override { return -usage(id).bytes(); }
};

const Registration<Size> kSize("size", "evicts the largest");

}  // namespace
}  // namespace cubby::policy
