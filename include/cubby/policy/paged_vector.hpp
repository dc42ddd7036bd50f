#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <vector>

namespace cubby::policy {

/// An array that grows and shrinks a page at a time. Unlike std::vector it never moves its elements, so
/// growing causes no long pause and references stay valid.
template <typename T>
class PagedVector {
 public:
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }

  T& operator[](std::size_t index) { return (*pages_[index / kPageSize])[index % kPageSize]; }
  const T& operator[](std::size_t index) const { return (*pages_[index / kPageSize])[index % kPageSize]; }
  T& back() { return (*this)[size_ - 1]; }

  /// Grows to include `index`, if need be.
  T& reach(std::size_t index) {
    if (index >= size_) {
      size_ = index + 1;
      while (pages_.size() * kPageSize < size_) pages_.push_back(std::make_unique<Page>());
    }
    return (*this)[index];
  }

  void push_back(const T& value) { reach(size_) = value; }

  void pop_back() {
    back() = T{};
    --size_;
    // The spare page saves allocating over and over at a boundary.
    if (pages_.size() * kPageSize >= size_ + 2 * kPageSize) pages_.pop_back();
  }

 private:
  static constexpr std::size_t kPageSize = 1024;
  using Page = std::array<T, kPageSize>;

  std::vector<std::unique_ptr<Page>> pages_;
  std::size_t size_ = 0;
};

}  // namespace cubby::policy
