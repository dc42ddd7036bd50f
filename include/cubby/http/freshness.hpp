#pragma once

#include "cubby/http/cache_control.hpp"
#include "cubby/http/date.hpp"
#include "cubby/http/message.hpp"

namespace cubby::http {

struct Heuristic {
  double fraction = 0;  ///< of the time since Last-Modified
  Duration limit{};
};

struct ExchangeTimes {
  Time requested;
  Time received;
};

/// All that is needed to say whether a stored response may be used: RFC 9111 section 4.2.
struct Freshness {
  Time received;
  Duration initial_age{};
  Duration lifetime{};
  Duration stale_while_revalidate{};
  Duration stale_if_error{};
  bool always_validate = false;  ///< no-cache
  bool never_stale = false;      ///< must-revalidate, proxy-revalidate or s-maxage
  bool immutable = false;

  Duration age(Time now) const { return initial_age + std::max(now - received, Duration{}); }

  /// Negative or zero once stale.
  Duration time_to_live(Time now) const { return lifetime - age(now); }
};

Freshness freshness_of(const Response& response, const CacheControl& directives, ExchangeTimes times,
                       Heuristic heuristic);

bool has_explicit_lifetime(const Response& response, const CacheControl& directives);

/// RFC 9110 section 15.1.
bool is_heuristically_cacheable(int status);

enum class Reuse {
  kFresh,
  kStaleAccepted,    ///< the request's max-stale covers it
  kStaleAndRefresh,  ///< stale-while-revalidate covers it
  kStale,
  kRefused,  ///< fresh, but the request wants it validated
};

Reuse judge_reuse(const Freshness& stored, const CacheControl& request, Time now);

/// Whether a stored response may stand in after an origin has failed. `grace` is how stale it may be even
/// without stale-if-error.
bool may_cover_failure(const Freshness& stored, const CacheControl& request, Time now, Duration grace);

/// RFC 5861 section 4.
constexpr bool is_origin_error(int status) { return status == 500 || (status >= 502 && status <= 504); }

}  // namespace cubby::http
