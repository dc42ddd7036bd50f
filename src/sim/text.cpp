#include "sim/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <boost/locale/utf.hpp>
#include <iterator>

namespace cubby::sim {
namespace {

namespace utf = boost::locale::utf;
using Utf8 = utf::utf_traits<char>;

/// Takes one character off the front. A byte that starts none is taken as Latin-1.
utf::code_point take_character(std::string_view& text) {
  const auto* next = text.begin();
  auto character = Utf8::decode(next, text.end());
  if (character == utf::illegal || character == utf::incomplete) {
    character = static_cast<unsigned char>(text.front());
    next = text.begin() + 1;
  }
  text = {next, text.end()};
  return character;
}

bool is_control(utf::code_point character) {
  const bool changes_direction =
      (character >= 0x202A && character <= 0x202E) || (character >= 0x2066 && character <= 0x2069);
  return character < 0x20 || (character >= 0x7F && character < 0xA0) || changes_direction;
}

char to_lower(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter + 32) : letter;
}

}  // namespace

std::string_view trim(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
  for (;;) {
    const auto before = text.size();
    if (text.starts_with(' ') || text.starts_with('\t')) text.remove_prefix(1);
    if (text.ends_with(' ') || text.ends_with('\t')) text.remove_suffix(1);
    if (text.starts_with(kNoBreakSpace)) text.remove_prefix(kNoBreakSpace.size());
    if (text.ends_with(kNoBreakSpace)) text.remove_suffix(kNoBreakSpace.size());
    if (text.size() == before) return text;
  }
}

bool equals_ignoring_case(std::string_view left, std::string_view right) {
  return std::ranges::equal(left, right, {}, to_lower, to_lower);
}

void make_utf8(std::string& text) {
  if (std::ranges::none_of(text, [](char byte) { return byte & 0x80; })) return;
  std::string converted;
  for (std::string_view rest = text; !rest.empty();) {
    Utf8::encode(take_character(rest), std::back_inserter(converted));
  }
  text = std::move(converted);
}

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const auto character = take_character(text);
    if (!is_control(character)) {
      Utf8::encode(character, std::back_inserter(shown));
    } else {
      shown += fmt::format("\\{}{:02x}", character > 0xFF ? 'u' : 'x', character);
    }
  }
  return shown;
}

std::string excerpt(std::string_view text) {
  constexpr int kCharacters = 160;
  auto rest = text;
  for (int taken = 0; taken < kCharacters && !rest.empty(); ++taken) take_character(rest);
  return std::string(text.substr(0, text.size() - rest.size())) + (rest.empty() ? "" : "...");
}

std::string format_count(std::uint64_t count) {
  if (count < 1000) return std::to_string(count);
  return fmt::format("{},{:03}", format_count(count / 1000), count % 1000);
}

std::string format_bytes(std::uint64_t bytes) {
  if (bytes < 1024) return fmt::format("{} B", bytes);
  constexpr std::array kUnits{"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  auto amount = static_cast<double>(bytes);
  std::size_t unit = 0;
  for (; amount >= 1024; amount /= 1024) ++unit;
  return amount < 999.5 ? fmt::format("{:.3g} {}", amount, kUnits.at(unit))
                        : fmt::format("{:.0f} {}", amount, kUnits.at(unit));
}

std::string format_percent(double ratio) { return fmt::format("{:.1f}%", 100 * ratio); }

std::string format_duration(double seconds) {
  constexpr double kMinute = 60, kHour = 60 * kMinute, kDay = 24 * kHour;
  if (seconds >= 2 * kDay) return fmt::format("{:.1f} days", seconds / kDay);
  if (seconds >= 2 * kHour) return fmt::format("{:.1f} hours", seconds / kHour);
  if (seconds >= 2 * kMinute) return fmt::format("{:.1f} minutes", seconds / kMinute);
  return fmt::format("{:.3g} s", seconds);
}

}  // namespace cubby::sim
