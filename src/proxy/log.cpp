#include "cubby/proxy/log.hpp"

#include <spdlog/spdlog.h>

namespace cubby::proxy {

void log_debug(std::string_view text) { spdlog::debug(text); }
void log_info(std::string_view text) { spdlog::info(text); }
void log_warning(std::string_view text) { spdlog::warn(text); }

}  // namespace cubby::proxy
