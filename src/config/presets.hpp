#pragma once

#include <map>
#include <string>

namespace cubby::config {

/// The text of each file in config/presets, by name.
const std::map<std::string, std::string>& presets();

}  // namespace cubby::config
