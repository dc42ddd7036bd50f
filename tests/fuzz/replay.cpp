// Runs a target on its seeds, and on a fixed series of cut and altered copies of each.

#include <random>

#include "fuzzer.hpp"

namespace {

constexpr int kCopies = 300;

/// In memory of its very size, so that AddressSanitizer sees a read past its end.
void run_on(std::string_view input) {
  const std::vector<char> copy(input.begin(), input.end());
  cubby::fuzz::run({copy.data(), copy.size()});
}

}  // namespace

int main() {
  const auto seeds = cubby::fuzz::seeds();
  cubby::fuzz::require(!seeds.empty());
  std::mt19937 random(1);
  for (const auto& seed : seeds) {
    run_on(seed);
    for (int copies = 0; copies < kCopies && !seed.empty(); ++copies) {
      auto copy = seed;
      if (copies % 4 == 0) copy.resize(1 + random() % seed.size());
      for (int changes = 0; changes < copies % 4; ++changes)
        copy[random() % copy.size()] = static_cast<char>(random());
      run_on(copy);
    }
  }
}
