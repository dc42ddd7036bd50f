#pragma once

#include <cstdint>
#include <filesystem>
#include <limits>

#include "cubby/cache/options.hpp"

namespace cubby::store {

struct Options {
  std::filesystem::path directory;
  cache::Options cache;
  std::uint64_t memory_bytes = std::uint64_t{256} << 20;  ///< for hot objects
  std::uint64_t max_object_bytes = std::numeric_limits<std::uint64_t>::max();
  unsigned disk_threads = 4;
  bool forecasts = true;  ///< for other sizes
};

}  // namespace cubby::store
