#include "cubby/http/text.hpp"

#include <array>
#include <charconv>
#include <limits>

namespace cubby::http {
namespace {

constexpr std::uint64_t kLargestNumber = std::numeric_limits<std::int64_t>::max();

constexpr auto kIsInTokens = [] {
  std::array<bool, 256> table{};
  for (const unsigned char c : std::string_view("!#$%&'*+-.^_`|~0123456789")) table[c] = true;
  for (unsigned char c = 'a'; c <= 'z'; ++c) table[c] = table[c - ('a' - 'A')] = true;
  return table;
}();

/// The position of the quote that closes the one at `open`, or npos.
std::size_t closing_quote(std::string_view text, std::size_t open) {
  for (auto i = open + 1; i < text.size(); i += text[i] == '\\' ? 2 : 1) {
    if (text[i] == '"') return i;
  }
  return std::string_view::npos;
}

}  // namespace

std::string lowercase(std::string_view text) {
  std::string lowered(text);
  for (auto& c : lowered) c = to_lower(c);
  return lowered;
}

std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

bool is_token(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](unsigned char c) { return kIsInTokens[c]; });
}

bool has_control(std::string_view text) {
  // Without a way out of the inner loop, the compiler checks a whole group at once.
  constexpr std::size_t kGroup = 16;
  if (text.size() < kGroup) return std::ranges::any_of(text, is_control);
  unsigned char found = 0;
  for (std::size_t start = 0; start < text.size(); start += kGroup) {
    const char* group = text.data() + std::min(start, text.size() - kGroup);
    for (std::size_t i = 0; i < kGroup; ++i) found |= static_cast<unsigned char>(is_control(group[i]));
  }
  return found != 0;
}

std::optional<std::uint64_t> parse_decimal(std::string_view text) {
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc{} || end != text.end() || number > kLargestNumber) return std::nullopt;
  return number;
}

std::optional<std::uint64_t> parse_saturating(std::string_view text) {
  if (text.empty() || !std::ranges::all_of(text, is_digit)) return std::nullopt;
  return parse_decimal(text).value_or(kLargestNumber);
}

void append_decimal(std::string& out, std::uint64_t number) { out += std::string_view(Decimal(number)); }

std::vector<std::string_view> split_list(std::string_view list, std::string_view separators) {
  std::vector<std::string_view> members;
  std::size_t start = 0;
  bool quotes_pair_up = true;  // an unclosed quote must not hide what follows, such as no-store
  for (std::size_t i = 0; i <= list.size(); ++i) {
    if (i == list.size() || list[i] == separators.front() || list[i] == separators.back()) {
      if (const auto member = trim(list.substr(start, i - start)); !member.empty()) members.push_back(member);
      start = i + 1;
    } else if (list[i] == '"' && quotes_pair_up) {
      const auto close = closing_quote(list, i);
      quotes_pair_up = close != std::string_view::npos;
      if (quotes_pair_up) i = close;
    }
  }
  return members;
}

std::string_view without_parameters(std::string_view value) { return trim(value.substr(0, value.find(';'))); }

void append_printable(std::string& out, std::string_view text) {
  constexpr std::string_view kHex = "0123456789ABCDEF";
  while (true) {
    const std::string_view plain(
        text.begin(), std::ranges::find_if(text, [](unsigned char c) { return c <= ' ' || c > '~'; }));
    out += plain;
    if (plain.size() == text.size()) return;
    const auto byte = static_cast<unsigned char>(text[plain.size()]);
    out += {'%', kHex[byte >> 4], kHex[byte & 15]};
    text.remove_prefix(plain.size() + 1);
  }
}

std::string printable(std::string_view text) {
  std::string escaped;
  append_printable(escaped, text);
  return escaped;
}

std::string printable_line(std::string_view text) {
  std::string escaped;
  for (auto space = text.find(' '); space != std::string_view::npos; space = text.find(' ')) {
    append_printable(escaped, text.substr(0, space));
    escaped += ' ';
    text.remove_prefix(space + 1);
  }
  append_printable(escaped, text);
  return escaped;
}

std::string percent_decoded(std::string_view text, unsigned char lowest) {
  std::string decoded;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto digits = text.substr(at + 1, 2);
    unsigned char byte = 0;
    const bool is_escape = text[at] == '%' && digits.size() == 2 &&
                           std::from_chars(digits.begin(), digits.end(), byte, 16).ptr == digits.end() &&
                           byte >= lowest;
    decoded += is_escape ? static_cast<char>(byte) : text[at];
    if (is_escape) at += 2;
  }
  return decoded;
}

std::string percent_encoded(std::string_view text) {
  std::string encoded;
  for (const char c : text) {
    const bool is_plain =
        is_digit(c) || (to_lower(c) >= 'a' && to_lower(c) <= 'z') || c == '-' || c == '.' || c == '_';
    encoded += is_plain ? std::string(1, c) : '%' + as_hex({&c, 1});
  }
  return encoded;
}

std::string as_hex(std::string_view bytes) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string hex;
  for (const unsigned char byte : bytes) hex += {kDigits[byte >> 4], kDigits[byte & 15]};
  return hex;
}

std::string escape_html(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    switch (c) {
      case '&': escaped += "&amp;"; break;
      case '<': escaped += "&lt;"; break;
      case '>': escaped += "&gt;"; break;
      case '"': escaped += "&quot;"; break;
      case '\'': escaped += "&#39;"; break;
      default: escaped += c;
    }
  }
  return escaped;
}

}  // namespace cubby::http
