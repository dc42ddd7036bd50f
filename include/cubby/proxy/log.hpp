#pragma once

#include <string_view>

/// The daemon's log, without spdlog's headers.
namespace cubby::proxy {

/// `level` is one of spdlog's names.
void set_log_level(std::string_view level);

void log_debug(std::string_view text);
void log_info(std::string_view text);
void log_warning(std::string_view text);

}  // namespace cubby::proxy
