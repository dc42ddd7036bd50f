// Joins a target to libFuzzer, whose last argument is the corpus directory.

#include <cstdint>
#include <filesystem>
#include <fstream>

#include "fuzzer.hpp"

extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  const std::filesystem::path corpus = (*argv)[*argc - 1];
  if (!std::filesystem::is_directory(corpus)) return 0;
  for (int number = 0; const auto& seed : cubby::fuzz::seeds()) {
    std::ofstream(corpus / ("seed-" + std::to_string(++number))) << seed;
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  cubby::fuzz::run({reinterpret_cast<const char*>(data), size});
  return 0;
}
