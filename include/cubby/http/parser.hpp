#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "cubby/http/message.hpp"

namespace cubby::http {

/// The size of the head that `bytes` start with, blank line included, once it is all there. An earlier call
/// may have looked at the first `searched` bytes already.
std::optional<std::size_t> find_head_end(std::string_view bytes, std::size_t searched = 0);

/// Reads a whole head from a client, strictly. Returns what is wrong with it, if anything is.
std::optional<std::string_view> parse_request(std::string_view head, Request& request);

/// Reads a whole head from an origin, and mends what real origins get wrong: no reason phrase, bare line
/// feeds, folded lines, space before a colon, junk lines, control characters. Empty if it is not HTTP/1.
std::optional<Response> parse_response(std::string_view head);

/// Reads field lines as `parse_response` does.
Fields parse_fields(std::string_view lines);

}  // namespace cubby::http
