#include "net/arena.hpp"

#include <array>
#include <cstdlib>
#include <new>
#include <utility>

namespace cubby::net {
namespace {

constexpr std::size_t kMaxSpareBytes = 2 << 20;

// These are the sizes that glibc's malloc rounds up to anyway, so no block grows.
constexpr std::size_t kSizeStep = 16;
constexpr std::size_t kSmallestBlock = 8;
constexpr std::size_t kSizes = 256;

struct SpareBlock {
  SpareBlock* next;
};

struct SpareBlocks {
  static constexpr std::size_t index_for(std::size_t size) { return (size + kSmallestBlock - 1) / kSizeStep; }
  static constexpr std::size_t size_at(std::size_t index) { return index * kSizeStep + kSmallestBlock; }
  static constexpr bool is_small(std::size_t size) { return size <= size_at(kSizes - 1); }

  void* take(std::size_t size) {
    if (!is_small(size)) return std::malloc(size);
    const auto index = index_for(size);
    if (by_size[index] == nullptr) return std::malloc(size_at(index));
    bytes -= size_at(index);
    return std::exchange(by_size[index], by_size[index]->next);
  }

  void put(void* block, std::size_t size) {
    if (!is_open || block == nullptr || !is_small(size)) return std::free(block);
    // Starting afresh keeps sizes that are no longer asked for from holding all the room.
    if (bytes > kMaxSpareBytes) release();
    const auto index = index_for(size);
    bytes += size_at(index);
    by_size[index] = new (block) SpareBlock{by_size[index]};
  }

  void release() {
    for (auto*& block : by_size) {
      while (block != nullptr) std::free(std::exchange(block, block->next));
    }
    bytes = 0;
  }

  std::array<SpareBlock*, kSizes> by_size{};
  std::size_t bytes = 0;
  bool is_open = false;
};

constinit thread_local SpareBlocks spare_blocks;

}  // namespace

Arena::Arena() { spare_blocks.is_open = true; }

Arena::~Arena() {
  spare_blocks.is_open = false;
  spare_blocks.release();
}

}  // namespace cubby::net

// A sanitizer has to see each block's end. None of these may be inlined, so that Valgrind can replace them
// all.
#ifndef CUBBY_SANITIZED

[[gnu::noinline]] void* operator new(std::size_t size) {
  void* block = cubby::net::spare_blocks.take(size);
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

[[gnu::noinline]] void operator delete(void* block, std::size_t size) noexcept {
  cubby::net::spare_blocks.put(block, size);
}

[[gnu::noinline]] void operator delete(void* block) noexcept { std::free(block); }

#endif
