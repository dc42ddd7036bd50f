#pragma once

#include <algorithm>
#include <array>
#include <charconv>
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

namespace detail {

constexpr bool have_same_letters(std::string_view a, std::string_view b) {
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (a[i] != b[i] && to_lower(a[i]) != to_lower(b[i])) return false;
  }
  return true;
}

}  // namespace detail

/// Inlined, since one side is mostly a constant, and then its size settles nearly every case.
[[gnu::always_inline]] constexpr bool equals_ignoring_case(std::string_view a, std::string_view b) {
  return a.size() == b.size() && detail::have_same_letters(a, b);
}

/// Whether any of `names` equals `name`, ignoring case.
template <typename Names>
constexpr bool is_among(std::string_view name, const Names& names) {
  return std::any_of(std::begin(names), std::end(names),
                     [name](std::string_view other) { return equals_ignoring_case(name, other); });
}

/// A number's digits, as a part for `append`.
class Decimal {
 public:
  explicit Decimal(std::uint64_t number)
      : size_(std::to_chars(digits_.begin(), digits_.end(), number).ptr - digits_.begin()) {}
  explicit operator std::string_view() const { return {digits_.data(), size_}; }

 private:
  std::array<char, 20> digits_;
  std::size_t size_;
};

/// Grows the text once for all parts, none of which may be a view into it.
template <typename... Parts>
void append(std::string& text, const Parts&... parts) {
  const auto start = text.size();
  text.resize(start + (std::string_view(parts).size() + ...));
  auto* end = text.data() + start;
  ((end += std::string_view(parts).copy(end, std::string_view::npos)), ...);
}

template <typename... Parts>
std::string concatenate(const Parts&... parts) {
  std::string text;
  append(text, parts...);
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
