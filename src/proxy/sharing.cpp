#include "proxy/sharing.hpp"

#include "cubby/http/validation.hpp"

namespace cubby::proxy {
namespace {

using http::NotStored;

/// What a rule that does not share authorised content must still keep from others.
bool would_expose(const Order& order, const Provenance& provenance) {
  const auto& rules = order.treatment;
  if (provenance.redirected_to && order.request.fields.has("Cookie")) return true;
  return (rules.lifetime || rules.revalidates || rules.follows_redirects || !rules.own_key.empty()) &&
         order.has_credentials();
}

bool is_never_reused_unasked(const http::Freshness& freshness) {
  return freshness.always_validate ||
         freshness.lifetime + freshness.stale_while_revalidate + freshness.stale_if_error == Duration{};
}

}  // namespace

std::optional<NotStored> why_not_keep(const Order& order, const StoredHead& head,
                                      const http::Response& response, http::CacheControl directives) {
  const auto& rules = order.treatment;
  const bool is_redirected = head.provenance.redirected_to.has_value();
  const bool has_file = response.status == 200 || response.status == 206;
  if (rules.shares_authorized && has_file) {
    directives.is_public = true;
    directives.is_private = false;
  } else if (would_expose(order, head.provenance)) {
    return NotStored::kAuthorization;
  }
  if (is_redirected && !has_file) return NotStored::kStatus;
  const bool expects_file = rules.lifetime && (is_redirected || rules.shares_authorized);
  if (expects_file && has_file && http::media_type_is(response.fields, "text/html"))
    return NotStored::kLandingPage;

  const auto reason =
      http::why_not_store(order.request, response, directives, rules.adjust(head.freshness, response.status));
  // Offline, a client needs its indexes, and to hear which of them do not exist.
  const bool is_for_offline = rules.revalidates && (has_file || response.status == 404);
  return reason == NotStored::kNoLifetime && is_for_offline ? std::nullopt : reason;
}

Audience audience_of(const Order& order, const StoredHead& head, const http::CacheControl& directives,
                     std::optional<Audience> before) {
  const auto& rules = order.treatment;
  // Storage behind a signed URL calls everything private, and so says nothing by it.
  if (rules.shares_authorized && directives.is_private && !head.provenance.redirected_to)
    return Audience::kAdmittedOnly;
  if (before && before != Audience::kAnyoneWhileFresh) return *before;
  const bool has_credentials = order.has_credentials();
  if (rules.shares_authorized && has_credentials) return Audience::kAdmittedOnly;
  const bool may_be_personal = has_credentials || (order.request.fields.has("Cookie") && !rules.lifetime &&
                                                   is_never_reused_unasked(head.freshness));
  return may_be_personal && !directives.is_public ? Audience::kAnyoneWhileFresh : Audience::kAnyone;
}

bool can_be_validated(const StoredHead& head, const http::Response& response) {
  if (response.fields.has("ETag")) return true;
  // Origins compare dates with a file that exists now, which says nothing of an error from before it did.
  return response.fields.has("Last-Modified") && head.status < 400 &&
         !(head.is_restricted() && http::CacheControl::of_response(response.fields).is_private);
}

}  // namespace cubby::proxy
