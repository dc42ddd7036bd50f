#include "proxy/caching/fetch/prepared_response.hpp"

#include <functional>

#include "cubby/http/credentials.hpp"
#include "cubby/http/validation.hpp"
#include "cubby/http/vary.hpp"
#include "proxy/caching/fetch/storability.hpp"
#include "proxy/caching/stored/cached_response.hpp"
#include "proxy/caching/stored/permissions.hpp"
#include "proxy/caching/stored/pieces.hpp"

namespace cubby::proxy {
namespace {

using http::NotStored;

/// Where such a redirect leads is the most short-lived thing that an origin says, whatever it claims.
constexpr Duration kLongestTemporaryRedirect = std::chrono::minutes(10);

bool is_temporary_redirect(int status) { return status == 302 || status == 303 || status == 307; }

/// RFC 9111 section 3.4.
void complete_fields(http::Fields& fields, const http::Fields& known) {
  if (http::confirms(fields, known))
    fields.add_all(known.where([&](std::string_view name) { return !fields.has(name); }));
}

/// Turns a 206 into a 200 and returns its range, if that is just what the request asked for.
std::optional<http::ContentRange> take_range(const FetchRequest& outgoing, const Receipt& receipt,
                                             http::Response& response) {
  const auto& request = outgoing.request;
  const auto range = http::content_range(response.fields);
  if (!range || receipt.body_size.value_or(range->range.size()) != range->range.size()) return std::nullopt;
  // RFC 9110 section 15.3.7: after If-Range, a 206 may leave out the fields that the client has already.
  if (request.fields.has("If-Range") && outgoing.known_fields.size() == 0 &&
      !response.fields.has("Content-Type"))
    return std::nullopt;
  auto whole = http::make_response(200);
  whole.version = response.version;
  whole.fields = response.fields;
  for (const auto* about_the_part : {"Content-Range", "Content-Digest", "Content-MD5"})
    whole.fields.remove(about_the_part);
  if (!whole.fields.has("Accept-Ranges")) whole.fields.add("Accept-Ranges", "bytes");
  if (wanted_ranges(request, whole, range->total, receipt.times.received) != std::vector{range->range})
    return std::nullopt;
  response = std::move(whole);
  return range;
}

/// What selects this response among those to its URL.
std::string vary_lines_for(const FetchRequest& outgoing, const StoredHead& head, const http::Fields& response,
                           const Predecessor* predecessor) {
  const auto& rules = outgoing.treatment;
  if (!rules.digest.empty()) return {};
  // Every client can take a file as it is, so one copy will do.
  const bool suits_any_coding =
      (rules.lifetime || head.provenance.redirected_to) && !response.has("Content-Encoding");
  http::Fields varied;
  for (const auto name : response.list("Vary")) {
    if (!suits_any_coding || !http::equals_ignoring_case(name, "Accept-Encoding")) varied.add("Vary", name);
  }
  if (response.has("Content-Encoding") && http::is_encoded_on_request(outgoing.request.fields, response))
    varied.add("Vary", "Accept-Encoding");
  return http::variant_of(
      outgoing.request.fields, varied,
      rules.variant + std::string(predecessor != nullptr ? vary_lines_of(predecessor->variant) : ""));
}

}  // namespace

NotStored reason_for(store::Refusal refusal) {
  switch (refusal) {
    case store::Refusal::kTooLarge: return NotStored::kTooLarge;
    case store::Refusal::kNotWorthIt: return NotStored::kNotWorthIt;
    case store::Refusal::kDiskBusy: return NotStored::kDiskBusy;
    case store::Refusal::kDiskFault: break;
  }
  return NotStored::kDiskFault;
}

PreparedResponse prepare_response(const Context& context, const FetchRequest& outgoing,
                                  const Receipt& receipt, const http::Response& received,
                                  const Predecessor* predecessor) {
  const auto& options = context.options().caching;
  auto partial = received.status == 206 ? std::optional(received) : std::nullopt;
  if (partial) complete_fields(partial->fields, outgoing.known_fields);
  const auto& response = partial ? *partial : received;
  const auto directives = binding_directives(outgoing, receipt, response);
  StoredHead head{.status = response.status,
                  .origin_version = response.version,
                  .provenance = receipt.provenance,
                  .is_marked_public = is_marked_public(outgoing, directives)};

  head.had_cookie =
      http::sets_cookie(response.fields) || (predecessor != nullptr && predecessor->head.had_cookie);
  head.had_password =
      http::basic_credentials(outgoing.request.fields.first("Authorization").value_or("")).has_value();
  const auto heuristic = head.had_cookie ? http::Heuristic{}
                                         : http::Heuristic{options.heuristic_fraction, options.heuristic_max};
  head.freshness = http::freshness_of(response, directives, receipt.times, heuristic);
  if (is_temporary_redirect(response.status))
    head.freshness.lifetime = std::min(head.freshness.lifetime, kLongestTemporaryRedirect);

  head.audience =
      predecessor != nullptr ? predecessor->head.audience : audience_of(outgoing, head, directives);

  PreparedResponse prepared{.not_stored = why_not_keep(outgoing, head, response, directives),
                            .freshness = outgoing.treatment.adjust(head.freshness, response.status),
                            .is_wanted = outgoing.requester.is_background};
  auto whole_size = receipt.body_size;
  if (predecessor != nullptr) {
    head.piece = predecessor->head.piece;
  } else if (partial && !prepared.not_stored) {
    head.piece = take_range(outgoing, receipt, *partial);
    if (!head.piece) prepared.not_stored = NotStored::kOddRange;
    whole_size = head.piece ? std::optional(head.piece->total) : std::nullopt;
    if (head.piece && head.piece->is_whole() && receipt.body_size) head.piece.reset();
  }
  const auto content_type = response.fields.first("Content-Type").value_or("");
  prepared.content_class = outgoing.treatment.content_class.value_or(
      context.classifier.classify(outgoing.url.text(), content_type, whole_size));
  if (prepared.not_stored && predecessor == nullptr) return prepared;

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
  prepared.head = head.encode();
  prepared.variant = vary_lines_for(outgoing, head, response.fields, predecessor);
  if (head.audience == Audience::kOwner)
    prepared.variant = owned_variant(prepared.variant, seal_of(context, outgoing.recipient()));
  if (for_all.fields.size() != response.fields.size())
    prepared.personal_fields = response.fields.where(is_personal).text();
  return prepared;
}

std::unique_ptr<store::Writer> begin_storing(const Context& context, const std::string& key,
                                             PreparedResponse& prepared,
                                             std::optional<std::uint64_t> body_size, float fetch_ms,
                                             bool is_shared) {
  const auto piece = prepared.stored_head().piece;
  const auto key_in_store = piece ? pieces_key(key) : key;
  const auto variant = variant_in_store(prepared.variant, piece);
  auto begun =
      context.store.begin_write({.key = key_in_store,
                                 .variant = variant,
                                 .head = prepared.head,
                                 .content_class = prepared.content_class,
                                 .body_size = piece ? piece->range.size() : body_size,
                                 .fetch_ms = fetch_ms,
                                 .max_variants = piece ? kMaxPieces : context.options().limits.variants,
                                 .is_wanted = prepared.is_wanted,
                                 .is_shared = is_shared && !piece});
  if (auto* writer = std::get_if<0>(&begun)) {
    if ((*writer)->is_passing()) prepared.not_stored = reason_for(store::Refusal::kNotWorthIt);
    return std::move(*writer);
  }
  prepared.not_stored = reason_for(std::get<store::Refusal>(begun));
  return nullptr;
}

}  // namespace cubby::proxy
