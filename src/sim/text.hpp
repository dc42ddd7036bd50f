#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace cubby::sim {

/// Without spaces, tabs and no-break spaces at either end.
std::string_view trim(std::string_view text);

bool equals_ignoring_case(std::string_view left, std::string_view right);

/// Reads each byte that is not part of a UTF-8 character as Latin-1.
void make_utf8(std::string& text);

/// Valid UTF-8 that is safe on a terminal: control characters are spelled out, as in "\x1b".
std::string printable(std::string_view text);

/// The start of UTF-8 text, short enough to quote in a message.
std::string excerpt(std::string_view text);

std::string format_count(std::uint64_t count);  ///< "1,234,567"
std::string format_bytes(std::uint64_t bytes);  ///< "1.18 MiB"
std::string format_percent(double ratio);       ///< "12.3%"
std::string format_duration(double seconds);    ///< "3.5 days"

}  // namespace cubby::sim
