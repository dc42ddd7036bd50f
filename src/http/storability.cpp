#include "cubby/http/storability.hpp"

#include "cubby/http/validation.hpp"

namespace cubby::http {
namespace {

/// The final statuses of RFC 9110 whose caching rules we implement.
bool is_understood(int status) {
  return (status >= 200 && status <= 206) || (status >= 300 && status <= 303) || status == 307 ||
         status == 308 || (status >= 400 && status <= 417) || status == 421 || status == 422 ||
         status == 426 || (status >= 500 && status <= 505);
}

/// These answer something in one request other than its URL, so they say nothing about the next.
bool is_about_the_request(int status) {
  constexpr int kStatuses[] = {304, 401, 407, 408, 411, 412, 413, 416, 417, 421, 428, 429, 431, 511};
  return status < 200 || std::ranges::binary_search(kStatuses, status);
}

bool is_signed_redirect(const Response& response) {
  if (response.status / 100 != 3) return false;
  const auto location = lowercase(response.fields.first("Location").value_or(""));
  const auto has = [&](std::string_view text) { return location.find(text) != std::string::npos; };
  if (!has("=") && !has("?")) return false;
  // Signatures have no standard form, so a temporary redirect with any parameter counts as signed.
  const bool is_permanent = response.status == 301 || response.status == 308;
  return !is_permanent || has("sig=") || has("signature=") || has("token=") || has("expires=") ||
         has("exp=") || has("hmac=");
}

bool could_be_used(const Response& response, const CacheControl& directives, const Freshness& freshness) {
  if (!has_explicit_lifetime(response, directives) && !directives.is_public &&
      !is_heuristically_cacheable(response.status))
    return false;
  if (has_validator(response.fields)) return true;
  return !freshness.always_validate &&
         freshness.lifetime + freshness.stale_while_revalidate + freshness.stale_if_error > Duration{};
}

}  // namespace

std::optional<NotStored> why_not_store(const Request& request, const Response& response,
                                       const CacheControl& directives, const Freshness& freshness) {
  using enum NotStored;
  if (!request.is("GET")) return kMethod;
  if (is_about_the_request(response.status) ||
      (directives.must_understand && !is_understood(response.status)))
    return kStatus;
  if (CacheControl::of_request(request.fields).no_store) return kRequestNoStore;
  const bool is_for_all = directives.is_public || directives.must_revalidate || directives.s_maxage;
  if (request.fields.has("Authorization") && !is_for_all) return kAuthorization;
  if (directives.no_store && !directives.must_understand) return kNoStore;
  if (directives.is_private) return kPrivate;
  const auto varies_on = response.fields.list("Vary");
  if (std::ranges::any_of(varies_on, [](auto name) { return name == "*" || !is_token(name); }))
    return kVaryStar;
  if (!could_be_used(response, directives, freshness)) return kNoLifetime;
  if (is_signed_redirect(response)) return kSignedRedirect;
  return std::nullopt;
}

bool sets_cookie(const Fields& fields) { return fields.has("Set-Cookie"); }

bool is_personal(std::string_view name, const CacheControl& directives, bool share_cookies) {
  return (!share_cookies && equals_ignoring_case(name, "Set-Cookie")) ||
         is_among(name, directives.withheld_fields);
}

}  // namespace cubby::http
