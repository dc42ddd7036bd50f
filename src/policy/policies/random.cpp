#include "cubby/policy/registry.hpp"
#include "policy/generator.hpp"

namespace cubby::policy {
namespace {

class Random final : public Policy {
 public:
  explicit Random(const Context& context) : objects_(context.objects) {}

  void insert(ObjectId id) override {
    objects_[id].note = static_cast<std::uint32_t>(held_.size());
    held_.push_back(id);
  }

  void hit(ObjectId /*id*/) override {}

  void erase(ObjectId id) override {
    const std::uint32_t position = objects_[id].note;
    held_[position] = held_.back();
    objects_[held_.back()].note = position;
    held_.pop_back();
  }

  ObjectId evict(std::uint64_t /*newcomer_size*/) override {
    const ObjectId victim = held_[generator_.below(held_.size())];
    erase(victim);
    return victim;
  }

 private:
  Objects& objects_;
  PagedVector<ObjectId> held_;
  Generator generator_;
};

const Registration<Random> kRandom("random", "evicts any object, the same ones in every run");

}  // namespace
}  // namespace cubby::policy
