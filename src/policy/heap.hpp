#pragma once

#include <cstddef>
#include <cstdint>

#include "cubby/policy/objects.hpp"

namespace cubby::policy {

/// Objects by key, lowest first, with ties going to the least recently used. It takes over `Usage::note`.
class Heap {
 public:
  explicit Heap(Objects& objects) : objects_(objects) {}

  std::size_t size() const { return items_.size(); }
  ObjectId lowest() const { return items_[0].id; }
  double key(ObjectId id) const { return items_[objects_[id].note].key; }

  void insert(ObjectId id, double key);
  void update(ObjectId id, double key);
  void erase(ObjectId id);

 private:
  // Packed, since padding would add a fifth.
  struct [[gnu::packed, gnu::aligned(4)]] Item {
    double key;
    std::uint64_t last_used;
    ObjectId id;

    bool operator<(const Item& other) const {
      return (key < other.key) | ((key == other.key) & (last_used < other.last_used));
    }
  };

  /// Fills the hole at `position` with `item`, moving others as the order demands.
  void settle(std::size_t position, Item item);
  std::size_t rise(std::size_t hole, const Item& item);
  std::size_t sink(std::size_t hole, const Item& item);
  void put(std::size_t position, const Item& item);

  Objects& objects_;
  PagedVector<Item> items_;
};

}  // namespace cubby::policy
