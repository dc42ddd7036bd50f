#include "proxy/candidate.hpp"

#include <functional>

#include "cubby/http/vary.hpp"
#include "proxy/content.hpp"
#include "proxy/pieces.hpp"

namespace cubby::proxy {
namespace {

using http::NotStored;

/// Where such a redirect leads is the most short-lived thing that an origin says, whatever it claims.
constexpr Duration kLongestTemporaryRedirect = std::chrono::minutes(10);

bool is_temporary_redirect(int status) { return status == 302 || status == 303 || status == 307; }

/// Turns a 206 into a 200 and returns its range, if that is just what the request asked for.
std::optional<http::ContentRange> take_range(const http::Request& request, const OriginExchange& exchange,
                                             http::Response& response) {
  const auto range = http::content_range(response.fields);
  if (!range || exchange.body_size().value_or(range->range.size()) != range->range.size())
    return std::nullopt;
  auto whole = http::make_response(200);
  whole.version = response.version;
  whole.fields = response.fields;
  whole.fields.remove("Content-Range");
  if (wanted_ranges(request, whole, range->total, exchange.times().received) != std::vector{range->range})
    return std::nullopt;
  response = std::move(whole);
  return range;
}

bool has_file(const http::Response& response) { return response.status == 200 || response.status == 206; }

/// What a rule that does not share authorised content must still keep from others.
bool would_expose(const Order& order) {
  const auto& rules = order.treatment;
  return (rules.lifetime || rules.revalidates || rules.follows_redirects || !rules.own_key.empty()) &&
         order.has_credentials();
}

/// HTTP's verdict, as the rules loosen and tighten it.
std::optional<NotStored> why_not_keep(const Order& order, const Provenance& provenance,
                                      const http::Response& response, http::CacheControl directives,
                                      const http::Freshness& freshness) {
  const auto& rules = order.treatment;
  if (rules.shares_authorized && has_file(response)) {
    directives.is_public = true;
    directives.is_private = false;
  } else if (would_expose(order)) {
    return NotStored::kAuthorization;
  }
  if (provenance.redirected_to && !has_file(response)) return NotStored::kStatus;
  const bool expects_file = rules.lifetime && (provenance.redirected_to || rules.shares_authorized);
  if (expects_file && has_file(response) && http::media_type_is(response.fields, "text/html"))
    return NotStored::kLandingPage;

  const auto reason = http::why_not_store(order.request, response, directives, freshness);
  // Offline, a client needs its indexes, and to hear which of them do not exist.
  const bool is_for_offline = rules.revalidates && (has_file(response) || response.status == 404) &&
                              (rules.shares_authorized || !order.request.fields.has("Cookie"));
  return reason == NotStored::kNoLifetime && is_for_offline ? std::nullopt : reason;
}

/// Storage behind a signed URL calls everything private, and so says nothing by it.
bool is_restricted(const Order& order, const Provenance& provenance, const http::CacheControl& directives,
                   const Predecessor* predecessor) {
  const bool is_private =
      order.treatment.shares_authorized && directives.is_private && !provenance.redirected_to;
  if (predecessor != nullptr) return predecessor->head.is_restricted || is_private;
  return is_private || (order.treatment.shares_authorized && order.has_credentials());
}

NotStored reason_for(store::Refusal refusal) {
  switch (refusal) {
    case store::Refusal::kTooLarge: return NotStored::kTooLarge;
    case store::Refusal::kNotWorthIt: return NotStored::kNotWorthIt;
    case store::Refusal::kDiskBusy: return NotStored::kDiskBusy;
    case store::Refusal::kDiskFault: break;
  }
  return NotStored::kDiskFault;
}

}  // namespace

Candidate make_candidate(const Shared& shared, const Order& order, const OriginExchange& exchange,
                         http::Response response, const Predecessor* predecessor) {
  const auto& options = shared.options.caching;
  const auto& request = order.request;
  const auto directives = http::CacheControl::of_response(response.fields);
  StoredHead head{.origin_version = response.version, .provenance = exchange.provenance()};
  head.is_restricted = is_restricted(order, head.provenance, directives, predecessor);
  head.had_cookie =
      http::sets_cookie(response.fields) || (predecessor != nullptr && predecessor->head.had_cookie);
  const auto heuristic = head.had_cookie ? http::Heuristic{}
                                         : http::Heuristic{options.heuristic_fraction, options.heuristic_max};
  head.freshness = http::freshness_of(response, directives, exchange.times(), heuristic);
  if (is_temporary_redirect(response.status))
    head.freshness.lifetime = std::min(head.freshness.lifetime, kLongestTemporaryRedirect);

  Candidate candidate{.freshness =
                          order.treatment.adjust(head.freshness, has_file(response) ? 200 : response.status)};
  candidate.not_stored = why_not_keep(order, head.provenance, response, directives, candidate.freshness);
  auto whole_size = exchange.body_size();
  if (predecessor != nullptr) {
    head.piece = predecessor->head.piece;
  } else if (response.status == 206 && !candidate.not_stored) {
    head.piece = take_range(request, exchange, response);
    if (!head.piece) candidate.not_stored = NotStored::kOddRange;
    whole_size = head.piece ? std::optional(head.piece->total) : std::nullopt;
    if (head.piece && head.piece->is_whole() && exchange.body_size()) head.piece.reset();
  }
  const auto content_type = response.fields.first("Content-Type").value_or("");
  candidate.content_class = order.treatment.content_class.value_or(
      shared.classifier.classify(order.url.text(), content_type, whole_size));
  if (candidate.not_stored && predecessor == nullptr) return candidate;

  const auto is_personal = [&](std::string_view name) {
    return http::equals_ignoring_case(name, "Age") ||
           http::is_personal(name, directives, options.share_set_cookie);
  };
  const http::Response for_all{response.status, response.reason, response.version,
                               response.fields.where(std::not_fn(is_personal))};
  const auto text = for_all.open_head();
  head.status = response.status;
  head.media_type = http::without_parameters(content_type);
  head.text = text;
  candidate.head = head.encode();
  candidate.variant = http::variant_of(
      request.fields, response.fields,
      order.treatment.variant + std::string(predecessor != nullptr ? predecessor->variant : ""));
  if (for_all.fields.size() != response.fields.size())
    candidate.personal_fields = response.fields.where(is_personal).text();
  return candidate;
}

std::unique_ptr<store::Writer> begin_storing(const Shared& shared, const std::string& key,
                                             Candidate& candidate, std::optional<std::uint64_t> body_size,
                                             float fetch_ms) {
  const auto piece = candidate.stored_head().piece;
  const auto key_in_store = piece ? pieces_key(key) : key;
  const auto variant = variant_in_store(candidate.variant, piece);
  auto begun =
      shared.store.begin_write({.key = key_in_store,
                                .variant = variant,
                                .head = candidate.head,
                                .content_class = candidate.content_class,
                                .body_size = piece ? piece->range.size() : body_size,
                                .fetch_ms = fetch_ms,
                                .max_variants = piece ? kMaxPieces : shared.options.limits.variants});
  if (auto* writer = std::get_if<0>(&begun)) return std::move(*writer);
  candidate.not_stored = reason_for(std::get<store::Refusal>(begun));
  return nullptr;
}

}  // namespace cubby::proxy
