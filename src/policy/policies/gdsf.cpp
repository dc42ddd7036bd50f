#include "cubby/policy/registry.hpp"
#include "policy/keyed_policy.hpp"

namespace cubby::policy {
namespace {

/// Favours small, popular objects.
struct Gdsf final : KeyedPolicy {
  using KeyedPolicy::KeyedPolicy;
  double key(ObjectId id) const override { return age() + cost(id) * usage(id).count / usage(id).bytes(); }
};

const Registration<Gdsf> kGdsf("gdsf",
                               "evicts the lowest age + cost * count / size; good at saving requests");

}  // namespace
}  // namespace cubby::policy
