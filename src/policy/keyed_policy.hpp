#pragma once

#include "cubby/policy/policy.hpp"
#include "policy/heap.hpp"

namespace cubby::policy {

/// The base of policies that are a formula: the victim is the object with the lowest key.
class KeyedPolicy : public Policy {
 public:
  explicit KeyedPolicy(const Context& context)
      : objects_(context.objects), cost_(context.options.cost), heap_(context.objects) {}

  void insert(ObjectId id) override { heap_.insert(id, key(id)); }
  void hit(ObjectId id) override { heap_.update(id, key(id)); }
  void resized(ObjectId id, std::uint64_t /*old_size*/) override { heap_.update(id, key(id)); }
  void erase(ObjectId id) override { heap_.erase(id); }

  ObjectId evict(std::uint64_t /*newcomer_size*/) override {
    const ObjectId victim = heap_.lowest();
    age_ = heap_.key(victim);
    heap_.erase(victim);
    return victim;
  }

 protected:
  /// Worked out on entry and at each hit.
  virtual double key(ObjectId id) const = 0;

  const Usage& usage(ObjectId id) const { return objects_[id]; }
  double cost(ObjectId id) const { return objects_[id].cost(cost_); }

  /// The key of the last victim.
  double age() const { return age_; }

 private:
  Objects& objects_;
  Cost cost_;
  Heap heap_;
  double age_ = 0;
};

}  // namespace cubby::policy
