#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// The small pieces of HTTP's grammar. None depends on the locale.
namespace cubby::http {

constexpr char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + ('a' - 'A')) : c; }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }
constexpr bool is_control(char c) { return static_cast<unsigned char>(c) < ' ' || c == '\x7f'; }

constexpr bool equals_ignoring_case(std::string_view a, std::string_view b) {
  // Most names come in their usual spelling.
  return a.size() == b.size() && (a == b || std::equal(a.begin(), a.end(), b.begin(), [](char x, char y) {
                                    return to_lower(x) == to_lower(y);
                                  }));
}

/// Whether any of `names` equals `name`, ignoring case.
template <typename Names>
constexpr bool is_among(std::string_view name, const Names& names) {
  return std::any_of(std::begin(names), std::end(names),
                     [name](std::string_view other) { return equals_ignoring_case(name, other); });
}

/// With one allocation.
template <typename... Parts>
std::string concatenate(const Parts&... parts) {
  std::string text((std::string_view(parts).size() + ...), '\0');
  auto* end = text.data();
  ((end = std::ranges::copy(std::string_view(parts), end).out), ...);
  return text;
}

std::string lowercase(std::string_view text);
std::string_view trim(std::string_view text);
bool is_token(std::string_view text);
bool has_control(std::string_view text);

/// Digits only. Empty on anything else, and above 2^63 - 1, so that two results can be added safely.
std::optional<std::uint64_t> parse_decimal(std::string_view text);

/// Digits only. A number too large for `parse_decimal` becomes the largest that it returns.
std::optional<std::uint64_t> parse_saturating(std::string_view text);

void append_decimal(std::string& out, std::uint64_t number);
std::string as_hex(std::string_view bytes);

/// The trimmed, non-empty members of a list. There may be one or two separators, and inside a quoted string
/// they do not count.
std::vector<std::string_view> split_list(std::string_view list, std::string_view separators = ",");

/// "text/html" from "text/html; charset=utf-8".
std::string_view without_parameters(std::string_view value);

/// With spaces, control characters and bytes beyond ASCII as %XX, so that it cannot split a line of a log or
/// steer a terminal.
void append_printable(std::string& out, std::string_view text);
std::string printable(std::string_view text);

/// The same for text that may have spaces, which stay.
std::string printable_line(std::string_view text);

/// Turns each %XX from `lowest` up back into its byte.
std::string percent_decoded(std::string_view text, unsigned char lowest = 0);
/// With %XX for all that has a meaning in a URL.
std::string percent_encoded(std::string_view text);

std::string escape_html(std::string_view text);

}  // namespace cubby::http
