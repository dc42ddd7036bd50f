#pragma once

#include "cubby/policy/policy.hpp"

namespace cubby::policy {

/// The most objects that one search for a victim spares. Sparing millions would hold up every request.
inline constexpr int kMostSpared = 10'000;

/// A doubly linked list of objects. An object is in at most one queue of the whole cache.
class Queue {
 public:
  explicit Queue(Objects& objects) : links_(&objects.column<Links>()) {}

  bool empty() const { return oldest_ == kNoObject; }

  /// Both give `kNoObject` if there is none.
  ObjectId oldest() const { return oldest_; }
  ObjectId newer_than(ObjectId id) const { return (*links_)[id].newer; }

  void push(ObjectId id) {
    links_->reach(id) = {.older = newest_, .newer = kNoObject};
    (newest_ == kNoObject ? oldest_ : (*links_)[newest_].newer) = id;
    newest_ = id;
  }

  void erase(ObjectId id) {
    const auto [older, newer] = (*links_)[id];
    (older == kNoObject ? oldest_ : (*links_)[older].newer) = newer;
    (newer == kNoObject ? newest_ : (*links_)[newer].older) = older;
  }

  ObjectId pop() {
    const ObjectId id = oldest_;
    erase(id);
    return id;
  }

  /// Makes the object the newest.
  void renew(ObjectId id) {
    erase(id);
    push(id);
  }

 private:
  struct Links {
    ObjectId older;
    ObjectId newer;
  };

  PagedVector<Links>* links_;
  ObjectId oldest_ = kNoObject;
  ObjectId newest_ = kNoObject;
};

/// The base of policies with one queue. As it stands, the victim is the oldest entry.
class QueuePolicy : public Policy {
 public:
  explicit QueuePolicy(const Context& context) : objects_(context.objects), queue_(context.objects) {}

  void insert(ObjectId id) override { queue_.push(id); }
  void hit(ObjectId /*id*/) override {}
  void erase(ObjectId id) override { queue_.erase(id); }
  ObjectId evict(std::uint64_t /*newcomer_size*/) override { return queue_.pop(); }

 protected:
  Objects& objects_;
  Queue queue_;
};

}  // namespace cubby::policy
