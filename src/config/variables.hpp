#pragma once

#include <map>
#include <string>

#include "config/table.hpp"

namespace cubby::config {

inline constexpr const char* kFileVariable = "CUBBY_CONFIG";

/// The name of the variable to read for each key that the environment sets. An empty variable sets nothing.
std::map<std::string, std::string> variables_by_key(const Environment& environment, const Warn& warn);

}  // namespace cubby::config
