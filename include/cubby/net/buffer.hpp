#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>

namespace cubby::net {

/// Bytes that have been read and not yet used. It starts small, because most connections are idle, and grows
/// while reads fill it.
class Buffer {
 public:
  explicit Buffer(std::size_t first_capacity = 2048) : first_capacity_(first_capacity) {}

  std::string_view data() const { return {bytes_.get() + begin_, end_ - begin_}; }
  bool empty() const { return begin_ == end_; }

  /// The consumed bytes stay in place until the next `prepare` or `shrink`.
  void consume(std::size_t size) { begin_ += size; }

  /// Room for the next read.
  std::span<char> prepare();
  void commit(std::size_t size);

  void append(std::string_view bytes);

  /// Gives back what it has grown by, if it is empty.
  void shrink();

 private:
  std::unique_ptr<char[]> bytes_;
  std::size_t first_capacity_;
  std::size_t capacity_ = 0;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
};

}  // namespace cubby::net
