#include "cubby/policy/registry.hpp"
#include "policy/keyed_policy.hpp"

namespace cubby::policy {
namespace {

/// Favours popular objects of any size. Adding the age lets once-popular ones leave.
struct LfuDa final : KeyedPolicy {
  using KeyedPolicy::KeyedPolicy;
  double key(ObjectId id) const override { return age() + usage(id).count; }
};

/// The variant with which the two-level scheme was first described: a hit does not renew the age.
class LfuDaEntry final : public KeyedPolicy {
 public:
  explicit LfuDaEntry(const Context& context)
      : KeyedPolicy(context), entries_(context.objects.column<Entry>()) {}

  void insert(ObjectId id) override {
    entries_.reach(id).age = age();
    KeyedPolicy::insert(id);
  }

 private:
  struct Entry {
    double age;
  };

  double key(ObjectId id) const override { return entries_[id].age + usage(id).count; }

  PagedVector<Entry>& entries_;
};

const Registration<LfuDa> kLfuDa("lfu-da", "evicts the lowest age + count; good at saving bytes");
const Registration<LfuDaEntry> kLfuDaEntry("lfu-da-entry", "as lfu-da, with the age that held on entry");

}  // namespace
}  // namespace cubby::policy
