#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cubby/http/date.hpp"
#include "cubby/http/fields.hpp"

namespace cubby::http {

/// RFC 9111 section 1.2.2: what any larger number of seconds is taken for.
constexpr Duration kForever = std::chrono::seconds(2147483648);

std::optional<Duration> parse_delta_seconds(std::string_view text);

/// The directives of RFC 9111 section 5.2, RFC 5861 and RFC 8246. Where a time is repeated or unreadable,
/// the reading that reuses least wins.
struct CacheControl {
  bool no_store = false;
  bool no_cache = false;
  std::optional<Duration> max_age;
  std::optional<Duration> stale_if_error;

  // Requests only.
  bool only_if_cached = false;
  std::optional<Duration> max_stale;
  std::optional<Duration> min_fresh;

  // Responses only.
  bool is_private = false;
  bool is_public = false;
  bool must_revalidate = false;
  bool proxy_revalidate = false;
  bool must_understand = false;
  bool immutable = false;
  std::optional<Duration> s_maxage;
  std::optional<Duration> stale_while_revalidate;
  std::vector<std::string> withheld_fields;  ///< named by `private` or `no-cache`

  static CacheControl of_response(const Fields& fields);

  /// Also reads `Pragma: no-cache`, where there is no Cache-Control.
  static CacheControl of_request(const Fields& fields);
};

}  // namespace cubby::http
