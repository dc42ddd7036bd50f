#pragma once

#include <optional>
#include <string_view>

#include "cubby/http/date.hpp"
#include "cubby/http/message.hpp"

/// Validators and conditional requests: RFC 9110 sections 8.8 and 13, RFC 9111 section 4.3.
namespace cubby::http {

bool has_validator(const Fields& response);

/// The entity tag or date that may stand in If-Range, and under which ranges may be joined.
std::optional<std::string_view> strong_validator(const Fields& response, Time now);

/// Whether the request has a condition that a cache can evaluate.
inline bool is_conditional(const Fields& request) {
  return request.has("If-None-Match") || request.has("If-Modified-Since");
}

/// Whether it has one that only the origin can.
inline bool has_origin_condition(const Fields& request) {
  return request.has("If-Match") || request.has("If-Unmodified-Since");
}

/// Whether the client's conditions say that it has `stored` already.
bool client_is_current(const Fields& request, const Response& stored, Time now);

/// True also if there is no If-Range.
bool if_range_holds(const Fields& request, const Fields& stored, Time now);

/// The 304 that stands for `stored`.
Response not_modified(const Response& stored);

/// Puts the stored response's validators in place of the client's.
void make_conditional(Fields& request, const Fields& stored);

/// Whether a 304, or an answer to HEAD, is about the stored response and not another version.
bool confirms(const Fields& update, const Fields& stored);

/// RFC 9111 section 3.2: the stored fields, with those of a 304 or an answer to HEAD in their place.
Fields updated_fields(const Fields& stored, const Fields& update);

}  // namespace cubby::http
