#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace cubby::store {

struct Findings {
  std::uint64_t sound_objects = 0;
  std::uint64_t sound_bytes = 0;  ///< of their bodies
  std::uint64_t damaged_objects = 0;
  std::vector<std::string> problems;  ///< a line each
};

/// Reads every object in a cache that is not in use, and changes nothing. Throws std::runtime_error with one
/// line for the user if it cannot begin.
Findings verify(const std::filesystem::path& directory);

}  // namespace cubby::store
