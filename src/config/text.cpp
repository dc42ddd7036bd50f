#include "config/text.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <stdexcept>

namespace cubby::config {
namespace {

/// The length of the UTF-8 character that `text` starts with, or 0 if it starts with none.
std::size_t character_length(std::string_view text) {
  const auto leading_ones = [](char byte) { return std::countl_one(static_cast<unsigned char>(byte)); };
  const std::size_t length = leading_ones(text.front());
  if (length == 0) return 1;
  if (length == 1 || length > 4 || length > text.size()) return 0;
  const auto continues = [&](char byte) { return leading_ones(byte) == 1; };
  return std::ranges::all_of(text.substr(1, length - 1), continues) ? length : 0;
}

bool is_control(std::string_view character) {
  return character < " " || (character >= "\x7f" && character <= "\xc2\x9f");
}

/// Changes the ASCII letters that start at `from` to those that start at `to`, whatever the locale.
std::string with_alphabet(std::string_view text, char from, char to) {
  std::string changed(text);
  for (char& letter : changed) {
    if (letter >= from && letter <= from + ('z' - 'a')) letter = static_cast<char>(letter - from + to);
  }
  return changed;
}

/// Edits from one text to the other, where swapping two neighbours is one edit.
std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  auto above = row;
  auto two_above = row;
  for (std::size_t i = 1; i <= from.size(); ++i) {
    two_above.swap(above);
    above.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= to.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1)});
      const bool swapped = i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1];
      if (swapped) row[j] = std::min(row[j], two_above[j - 2] + 1);
    }
  }
  return row.back();
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kBlanks = " \t\r\n";
  const auto first = text.find_first_not_of(kBlanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kBlanks) - first + 1);
}

std::string lower_case(std::string_view text) { return with_alphabet(text, 'A', 'a'); }

std::string upper_case(std::string_view text) { return with_alphabet(text, 'a', 'A'); }

std::string canonical(std::string_view text) {
  auto word = lower_case(trimmed(text));
  std::ranges::replace(word, '_', '-');
  return word;
}

Words split(std::string_view text, std::string_view separators) {
  Words words;
  for (auto start = text.find_first_not_of(separators); start != std::string_view::npos;) {
    const auto end = text.find_first_of(separators, start);
    words.emplace_back(text.substr(start, end - start));
    start = text.find_first_not_of(separators, end);
  }
  return words;
}

std::string join(const Words& words, std::string_view separator) {
  std::string text;
  for (const auto& word : words) {
    if (&word != &words.front()) text += separator;
    text += word;
  }
  return text;
}

std::string alternatives(const Words& words) {
  if (words.size() < 2) return join(words, "");
  return join({words.begin(), words.end() - 1}, ", ") + " or " + words.back();
}

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    const auto length = character_length(text);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::string printable(std::string_view text) {
  constexpr std::string_view kHexDigits = "0123456789abcdef";
  std::string shown;
  while (!text.empty()) {
    const auto character = text.substr(0, character_length(text));
    if (character.empty() || is_control(character)) {
      const auto byte = static_cast<unsigned char>(text.front());
      shown += {'\\', 'x', kHexDigits[byte / 16], kHexDigits[byte % 16]};
      text.remove_prefix(1);
    } else {
      shown += character;
      text.remove_prefix(character.size());
    }
  }
  return shown;
}

std::string quote(std::string_view text) {
  constexpr std::size_t kLongest = 120;
  return "'" + printable(text.substr(0, kLongest)) + (text.size() > kLongest ? "...'" : "'");
}

bool resembles(std::string_view typed, std::string_view word) {
  const std::size_t slips = word.size() < 6 ? 1 : 2;
  return typed.size() <= word.size() + slips && edit_distance(typed, word) <= slips;
}

std::optional<std::string> closest(std::string_view typed, const Words& words) {
  std::optional<std::string> best;
  for (const auto& word : words) {
    if (!resembles(typed, word)) continue;
    if (!best || edit_distance(typed, word) < edit_distance(typed, *best)) best = word;
  }
  return best;
}

void refuse(std::string_view text, const std::string& complaint) {
  throw std::invalid_argument(quote(text) + " " + complaint);
}

std::size_t choose(std::string_view text, const Words& words) {
  const auto word = canonical(text);
  if (const auto found = std::ranges::find(words, word); found != words.end()) return found - words.begin();
  const auto meant = closest(word, words);
  refuse(text,
         "is not a choice; " + (meant ? "did you mean '" + *meant + "'?" : "write " + alternatives(words)));
}

}  // namespace cubby::config
