#pragma once

#include "cubby/http/storability.hpp"
#include "proxy/order.hpp"
#include "proxy/stored_head.hpp"

/// Whether a response may be kept, and for whom: HTTP's verdict, as the rules loosen and tighten it.
namespace cubby::proxy {

/// `head` has the provenance and the origin's own freshness.
std::optional<http::NotStored> why_not_keep(const Order& order, const StoredHead& head,
                                            const http::Response& response, http::CacheControl directives);

/// `before` is the audience that it had, if a 304 has just confirmed it.
Audience audience_of(const Order& order, const StoredHead& head, const http::CacheControl& directives,
                     std::optional<Audience> before);

/// Whether a 304 to another client would prove that its content is the same. A date does not, if each user
/// has content of their own.
bool can_be_validated(const StoredHead& head, const http::Response& response);

}  // namespace cubby::proxy
