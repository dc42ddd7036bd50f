#include "config/presets.hpp"

namespace cubby::config {

const std::map<std::string, std::string>& presets() {
  static const std::map<std::string, std::string> texts{
#include "presets.inc"
  };
  return texts;
}

}  // namespace cubby::config
