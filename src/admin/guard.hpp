#pragma once

#include <optional>

#include "admin/page.hpp"
#include "cubby/http/message.hpp"
#include "cubby/net/address.hpp"

/// Who may ask: docs/reference/api.md. Each check gives the refusal, if there is one.
namespace cubby::admin {

/// Passes those who have the token, and programs on this machine.
std::optional<Page> check_sender(const http::Request& request, const net::Address& peer,
                                 std::string_view token);

/// Refuses what a browser sends for a page of another origin.
std::optional<Page> check_origin(const http::Request& request);

}  // namespace cubby::admin
