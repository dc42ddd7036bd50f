#include "policy/size_tree.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

namespace cubby::policy {

void SizeTree::insert(ObjectId id, double key) {
  const Usage& usage = objects_[id];
  Node& node = nodes_.reach(id);
  node = {key, usage.last_used, usage.size, usage.size, kNoObject, kNoObject, kNoObject, priorities_.next()};

  ObjectId* link = &root_;
  while (*link != kNoObject) {
    node.parent = *link;
    Node& above = nodes_[*link];
    above.largest_size = std::max(above.largest_size, node.size);
    link = std::tie(key, node.last_used) < std::tie(above.key, above.last_used) ? &above.left : &above.right;
  }
  *link = id;
  while (node.parent != kNoObject && nodes_[node.parent].priority < node.priority) rotate_up(id);
}

void SizeTree::erase(ObjectId id) {
  const Node& node = nodes_[id];
  while (node.left != kNoObject && node.right != kNoObject) {
    rotate_up(nodes_[node.left].priority > nodes_[node.right].priority ? node.left : node.right);
  }
  const ObjectId child = node.left != kNoObject ? node.left : node.right;
  link_to(id) = child;
  if (child != kNoObject) nodes_[child].parent = node.parent;

  ObjectId above = node.parent;
  while (above != kNoObject && measure(above)) above = nodes_[above].parent;
}

ObjectId SizeTree::first_from(std::uint64_t size) const {
  for (ObjectId id = root_;;) {
    const Node& node = nodes_[id];
    const bool is_on_the_left = node.left != kNoObject && largest_size(node.left) >= size;
    if (!is_on_the_left && node.size >= size) return id;
    id = is_on_the_left ? node.left : node.right;
  }
}

ObjectId& SizeTree::link_to(ObjectId id) {
  if (id == root_) return root_;
  Node& parent = nodes_[nodes_[id].parent];
  return parent.left == id ? parent.left : parent.right;
}

void SizeTree::rotate_up(ObjectId id) {
  Node& node = nodes_[id];
  const ObjectId parent_id = node.parent;
  Node& parent = nodes_[parent_id];

  const bool is_left = parent.left == id;
  const ObjectId handed_over = std::exchange(is_left ? node.right : node.left, parent_id);
  (is_left ? parent.left : parent.right) = handed_over;
  if (handed_over != kNoObject) nodes_[handed_over].parent = parent_id;

  link_to(parent_id) = id;
  node.parent = std::exchange(parent.parent, id);
  node.largest_size = parent.largest_size;
  measure(parent_id);
}

bool SizeTree::measure(ObjectId id) {
  Node& node = nodes_[id];
  const std::uint64_t largest = std::max({node.size, largest_size(node.left), largest_size(node.right)});
  return std::exchange(node.largest_size, largest) != largest;
}

}  // namespace cubby::policy
