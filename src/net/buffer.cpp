#include "cubby/net/buffer.hpp"

#include <algorithm>
#include <cstring>

namespace cubby::net {
namespace {

/// Larger reads save little. Past this it grows only to hold bytes that nobody has consumed.
constexpr std::size_t kLargestRead = 128 * 1024;

}  // namespace

std::span<char> Buffer::prepare() {
  const auto unread = data();
  auto capacity = std::max(capacity_, first_capacity_);
  if (end_ == capacity)
    capacity = std::max({capacity, std::min(capacity * 4, kLargestRead), unread.size() * 2});

  if (capacity != capacity_) {
    auto larger = std::make_unique_for_overwrite<char[]>(capacity);
    unread.copy(larger.get(), unread.size());
    bytes_ = std::move(larger);
    capacity_ = capacity;
  } else if (begin_ > 0) {
    std::memmove(bytes_.get(), unread.data(), unread.size());
  }
  begin_ = 0;
  end_ = unread.size();
  return {bytes_.get() + end_, capacity_ - end_};
}

void Buffer::commit(std::size_t size) { end_ += size; }

void Buffer::append(std::string_view bytes) {
  while (!bytes.empty()) {
    const auto room = prepare();
    const auto size = bytes.copy(room.data(), room.size());
    commit(size);
    bytes.remove_prefix(size);
  }
}

void Buffer::shrink() {
  if (empty() && capacity_ > first_capacity_) *this = Buffer(first_capacity_);
}

}  // namespace cubby::net
