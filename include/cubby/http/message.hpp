#pragma once

#include <string>
#include <string_view>

#include "cubby/http/fields.hpp"

namespace cubby::http {

enum class Version { k10, k11, k2 };

/// As in Via.
constexpr std::string_view number_of(Version version) {
  if (version == Version::k2) return "2";
  return version == Version::k10 ? "1.0" : "1.1";
}

/// As in a log's request line.
constexpr std::string_view name_of(Version version) {
  if (version == Version::k2) return "HTTP/2.0";
  return version == Version::k10 ? "HTTP/1.0" : "HTTP/1.1";
}

struct Request {
  std::string method;
  std::string target;
  Version version = Version::k11;
  Fields fields;

  bool is(std::string_view name) const { return method == name; }
  bool is_safe() const { return is("GET") || is("HEAD") || is("OPTIONS") || is("TRACE"); }
  bool is_idempotent() const { return is_safe() || is("PUT") || is("DELETE"); }
  bool wants_keep_alive() const;
  bool wants_upgrade() const;
};

struct Response {
  int status = 200;
  std::string reason;
  Version version = Version::k11;
  Fields fields;

  bool is_interim() const { return status < 200 && status != 101; }
  bool wants_keep_alive() const;

  /// The status line, as HTTP/1.1, and the fields. More fields may follow it.
  std::string open_head() const;
};

/// A response of our own, with the usual reason phrase.
Response make_response(int status);

constexpr bool status_has_body(int status) { return status >= 200 && status != 204 && status != 304; }

inline bool media_type_is(const Fields& fields, std::string_view type) {
  return equals_ignoring_case(without_parameters(fields.first("Content-Type").value_or("")), type);
}

/// RFC 9110 section 7.6.1: the fields that may go on to the next hop. Content-Length is left out too,
/// because each hop frames the body anew.
Fields end_to_end(Fields fields);

}  // namespace cubby::http
