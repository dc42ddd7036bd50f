#pragma once

#include <cstdio>
#include <cstdlib>
#include <source_location>
#include <string>
#include <string_view>
#include <vector>

namespace cubby::fuzz {

// Each NAME_fuzzer.cpp defines these two.

/// Inputs that reach deep into the code, for the fuzzer to start from.
std::vector<std::string> seeds();

void run(std::string_view input);

/// Ends the program unless `holds`, which the fuzzer takes for a finding.
inline void require(bool holds, std::source_location where = std::source_location::current()) {
  if (holds) return;
  std::fprintf(stderr, "%s:%u: requirement failed\n", where.file_name(), where.line());
  std::abort();
}

}  // namespace cubby::fuzz
