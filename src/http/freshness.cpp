#include "cubby/http/freshness.hpp"

#include "cubby/http/storability.hpp"

namespace cubby::http {
namespace {

/// RFC 9111 section 5.1: the first value counts, and an invalid one is ignored. A stray parameter leaves no
/// doubt about the number, and ignoring that would make an old response look new.
Duration age_value(const Fields& fields) {
  const auto values = fields.list("Age");
  return values.empty() ? Duration{}
                        : parse_delta_seconds(without_parameters(values.front())).value_or(Duration{});
}

Duration heuristic_lifetime(const Response& response, const CacheControl& directives, Time date,
                            Heuristic heuristic) {
  if (!is_heuristically_cacheable(response.status) && !directives.is_public) return {};
  if (sets_cookie(response.fields) || response.fields.lists("Pragma", "no-cache")) return {};
  const auto unchanged_for = date - date_in(response.fields, "Last-Modified", date).value_or(date);
  return std::min(std::chrono::duration_cast<Duration>(unchanged_for * heuristic.fraction), heuristic.limit);
}

Duration lifetime_of(const Response& response, const CacheControl& directives, Time date,
                     Heuristic heuristic) {
  if (directives.s_maxage) return *directives.s_maxage;
  if (directives.max_age) return *directives.max_age;
  if (response.fields.has("Expires")) return date_in(response.fields, "Expires", date).value_or(date) - date;
  return heuristic_lifetime(response, directives, date, heuristic);
}

bool forbids_stale(const Freshness& stored) { return stored.always_validate || stored.never_stale; }

}  // namespace

bool has_explicit_lifetime(const Response& response, const CacheControl& directives) {
  return directives.s_maxage || directives.max_age || response.fields.has("Expires");
}

bool is_heuristically_cacheable(int status) {
  constexpr int kStatuses[] = {200, 203, 204, 206, 300, 301, 308, 404, 405, 410, 414, 501};
  return std::ranges::binary_search(kStatuses, status);
}

Freshness freshness_of(const Response& response, const CacheControl& directives, ExchangeTimes times,
                       Heuristic heuristic) {
  // Date has whole seconds. Counting our own fraction of a second would age a new response by up to one.
  const Time received_second = std::chrono::floor<std::chrono::seconds>(times.received);
  const auto date = date_in(response.fields, "Date", times.received).value_or(received_second);
  const auto corrected_age = age_value(response.fields) + (times.received - times.requested);
  return {
      .received = times.received,
      .initial_age = std::clamp(std::max(received_second - date, corrected_age), Duration{}, kForever),
      .lifetime = std::clamp(lifetime_of(response, directives, date, heuristic), Duration{}, kForever),
      .stale_while_revalidate = directives.stale_while_revalidate.value_or(Duration{}),
      .stale_if_error = directives.stale_if_error.value_or(Duration{}),
      .always_validate = directives.no_cache,
      .never_stale = directives.must_revalidate || directives.proxy_revalidate || directives.s_maxage,
      .immutable = directives.immutable,
  };
}

Reuse judge_reuse(const Freshness& stored, const CacheControl& request, Time now) {
  if (stored.always_validate) return Reuse::kStale;
  const auto time_to_live = stored.time_to_live(now);
  const bool is_fresh = time_to_live > Duration{};
  const bool is_too_old =
      request.max_age && stored.age(now) >= *request.max_age && !(is_fresh && stored.immutable);
  if (request.no_cache || is_too_old || (request.min_fresh && time_to_live < *request.min_fresh)) {
    return is_fresh ? Reuse::kRefused : Reuse::kStale;
  }
  if (is_fresh) return Reuse::kFresh;
  if (forbids_stale(stored)) return Reuse::kStale;

  const auto staleness = -time_to_live;
  if (request.max_stale ? staleness > *request.max_stale : request.max_age.has_value()) return Reuse::kStale;
  if (staleness < stored.stale_while_revalidate) return Reuse::kStaleAndRefresh;
  return request.max_stale ? Reuse::kStaleAccepted : Reuse::kStale;
}

bool may_cover_failure(const Freshness& stored, const CacheControl& request, Time now, Duration grace) {
  const auto staleness = -stored.time_to_live(now);
  if (stored.always_validate || (stored.never_stale && staleness >= Duration{})) return false;
  if (request.stale_if_error) return staleness < *request.stale_if_error;
  if (request.no_cache) return false;
  // An origin that states a limit has said how stale is too stale.
  if (stored.stale_if_error > Duration{}) return staleness < stored.stale_if_error;
  return grace > Duration{} && staleness < grace;
}

}  // namespace cubby::http
