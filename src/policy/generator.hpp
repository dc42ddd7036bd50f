#pragma once

#include <cstdint>

namespace cubby::policy {

/// Random numbers that are the same in every run and with every standard library: the high half of a 64-bit
/// linear congruential generator.
class Generator {
 public:
  std::uint32_t next() {
    state_ = state_ * 6364136223846793005U + 1442695040888963407U;
    return static_cast<std::uint32_t>(state_ >> 32);
  }

  std::uint32_t below(std::uint64_t limit) { return static_cast<std::uint32_t>(next() * limit >> 32); }

 private:
  std::uint64_t state_ = 1;
};

}  // namespace cubby::policy
