#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace cubby::cache {

std::string_view trimmed(std::string_view text);

/// Changes ASCII letters only.
std::string lowered(std::string_view text);

/// In quotes, cut short, and with control characters replaced, so that it is safe in a message.
std::string in_quotes(std::string_view text);

/// How to end a complaint about an unknown name: "did you mean 'x'?", or the choices if none is close.
std::string suggestion(std::string_view unknown, const std::vector<std::string>& choices);

}  // namespace cubby::cache
