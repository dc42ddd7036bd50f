#pragma once

#include <string>
#include <string_view>

#include "cubby/net/address.hpp"

namespace cubby::admin {

/// Makes one request to the admin port of a running Cubby, and returns the body of its 200. Throws
/// std::runtime_error with one line for the user.
std::string ask(net::Endpoint admin, std::string_view method, std::string_view target);

}  // namespace cubby::admin
