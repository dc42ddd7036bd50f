#include <cmath>

#include "cubby/policy/registry.hpp"
#include "policy/keyed_policy.hpp"

namespace cubby::policy {
namespace {

/// Sizes within a power of two tie, which leaves recency a say.
struct Log2Size final : KeyedPolicy {
  using KeyedPolicy::KeyedPolicy;
  double key(ObjectId id) const override { return -std::ilogb(usage(id).bytes()); }
};

const Registration<Log2Size> kLog2Size("log2-size", "evicts the largest floor(log2 size)");

}  // namespace
}  // namespace cubby::policy
