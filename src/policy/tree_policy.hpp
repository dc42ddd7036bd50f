#pragma once

#include "cubby/policy/policy.hpp"
#include "policy/size_tree.hpp"

namespace cubby::policy {

/// The base of policies whose victim is the object with the lowest key among those that are large enough.
class TreePolicy : public Policy {
 public:
  explicit TreePolicy(const Context& context) : tree_(context.objects) {}

  void insert(ObjectId id) override { tree_.insert(id, key(id)); }
  void resized(ObjectId id, std::uint64_t /*old_size*/) override { hit(id); }
  void erase(ObjectId id) override { tree_.erase(id); }

  void hit(ObjectId id) override {
    erase(id);
    insert(id);
  }

  ObjectId evict(std::uint64_t newcomer_size) override {
    const ObjectId victim = tree_.first_from(least_victim_size(newcomer_size, tree_.largest_size()));
    erase(victim);
    return victim;
  }

 protected:
  virtual double key(ObjectId id) const = 0;

  /// At most `largest_size`.
  virtual std::uint64_t least_victim_size(std::uint64_t newcomer_size, std::uint64_t largest_size) const = 0;

 private:
  SizeTree tree_;
};

}  // namespace cubby::policy
