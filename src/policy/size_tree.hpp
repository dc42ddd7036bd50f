#pragma once

#include <cstdint>

#include "cubby/policy/objects.hpp"
#include "policy/generator.hpp"

namespace cubby::policy {

/// Objects by key, with ties going to the least recently used, that can be searched by size in logarithmic
/// time. It is a treap in which each node knows the largest size below it.
class SizeTree {
 public:
  explicit SizeTree(Objects& objects) : objects_(objects), nodes_(objects.column<Node>()) {}

  void insert(ObjectId id, double key);
  void erase(ObjectId id);

  std::uint64_t largest_size() const { return largest_size(root_); }

  /// The first object of at least this size, which is at most `largest_size()`.
  ObjectId first_from(std::uint64_t size) const;

 private:
  struct Node {
    double key;
    std::uint64_t last_used;
    std::uint64_t size;
    std::uint64_t largest_size;
    ObjectId left;
    ObjectId right;
    ObjectId parent;
    std::uint32_t priority;
  };

  std::uint64_t largest_size(ObjectId id) const { return id == kNoObject ? 0 : nodes_[id].largest_size; }
  ObjectId& link_to(ObjectId id);
  void rotate_up(ObjectId id);

  /// Returns whether the node's largest size has changed.
  bool measure(ObjectId id);

  Objects& objects_;
  PagedVector<Node>& nodes_;
  ObjectId root_ = kNoObject;
  Generator priorities_;
};

}  // namespace cubby::policy
