#include "policy/heap.hpp"

#include <algorithm>

namespace cubby::policy {
namespace {

// Half the depth of a binary heap, and so half the cache misses.
constexpr std::size_t kChildren = 4;

}  // namespace

void Heap::insert(ObjectId id, double key) {
  const Item item{key, objects_[id].last_used, id};
  items_.push_back(item);
  put(rise(items_.size() - 1, item), item);
}

void Heap::update(ObjectId id, double key) { settle(objects_[id].note, {key, objects_[id].last_used, id}); }

void Heap::erase(ObjectId id) {
  const Item last = items_.back();
  items_.pop_back();
  if (last.id != id) settle(objects_[id].note, last);
}

void Heap::settle(std::size_t position, Item item) {
  put(item < items_[position] ? rise(position, item) : sink(position, item), item);
}

std::size_t Heap::rise(std::size_t hole, const Item& item) {
  while (hole > 0) {
    const std::size_t parent = (hole - 1) / kChildren;
    if (!(item < items_[parent])) break;
    put(hole, items_[parent]);
    hole = parent;
  }
  return hole;
}

std::size_t Heap::sink(std::size_t hole, const Item& item) {
  for (std::size_t first = hole * kChildren + 1; first < items_.size(); first = hole * kChildren + 1) {
    const std::size_t end = std::min(first + kChildren, items_.size());
    std::size_t least = first;
    for (std::size_t child = first + 1; child < end; ++child) {
      least = items_[child] < items_[least] ? child : least;
    }
    if (!(items_[least] < item)) break;
    put(hole, items_[least]);
    hole = least;
  }
  return hole;
}

void Heap::put(std::size_t position, const Item& item) {
  items_[position] = item;
  objects_[item.id].note = static_cast<std::uint32_t>(position);
}

}  // namespace cubby::policy
