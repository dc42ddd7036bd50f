#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cubby::config {

using Words = std::vector<std::string>;

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);
std::string upper_case(std::string_view text);

/// In lower case, with hyphens for underscores: the form in which keys and keywords are compared.
std::string canonical(std::string_view text);

/// The pieces between any of the separators, without empty ones.
Words split(std::string_view text, std::string_view separators);
std::string join(const Words& words, std::string_view separator);

/// "a, b or c".
std::string alternatives(const Words& words);

bool is_utf8(std::string_view text);

/// With every byte that could command a terminal or break a line written as \xNN.
std::string printable(std::string_view text);

/// A user's text for a message: in quotes, printable, and cut short if it is long.
std::string quote(std::string_view text);

/// Whether `typed` is `word`, give or take a slip of the fingers.
bool resembles(std::string_view typed, std::string_view word);

/// The word that `typed` resembles most, if it resembles any.
std::optional<std::string> closest(std::string_view typed, const Words& words);

/// Throws std::invalid_argument with "'TEXT' COMPLAINT".
[[noreturn]] void refuse(std::string_view text, const std::string& complaint);

/// The position of `text` among `words`. Refuses anything else.
std::size_t choose(std::string_view text, const Words& words);

}  // namespace cubby::config
