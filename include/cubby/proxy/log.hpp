#pragma once

#include <string_view>

/// The daemon's log, without spdlog's headers.
namespace cubby::proxy {

void log_debug(std::string_view text);
void log_info(std::string_view text);
void log_warning(std::string_view text);

}  // namespace cubby::proxy
