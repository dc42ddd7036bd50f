#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "cubby/http/fields.hpp"

namespace cubby::http {

/// RFC 7617: "user:password" from a field's value. Empty if that is not of the Basic scheme.
std::optional<std::string> basic_credentials(std::string_view value);
std::string basic_field(std::string_view credentials);

/// The fields that say who is asking, cookies aside. Many package servers take a token in a field of their
/// own, so this goes by how a name ends.
Fields credentials_in(const Fields& request);

}  // namespace cubby::http
