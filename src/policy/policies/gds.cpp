#include "cubby/policy/registry.hpp"
#include "policy/keyed_policy.hpp"

namespace cubby::policy {
namespace {

/// Favours small objects that were used lately.
struct Gds final : KeyedPolicy {
  using KeyedPolicy::KeyedPolicy;
  double key(ObjectId id) const override { return age() + cost(id) / usage(id).bytes(); }
};

const Registration<Gds> kGds("gds", "evicts the lowest age + cost / size");

}  // namespace
}  // namespace cubby::policy
