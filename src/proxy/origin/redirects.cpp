#include "proxy/origin/redirects.hpp"

#include "proxy/access/access_rules.hpp"
#include "proxy/access/full_names.hpp"
#include "proxy/origin/outages.hpp"

namespace cubby::proxy {
namespace {

constexpr int kMaxRedirects = 10;

constexpr std::string_view kFieldsForAnyHost[] = {"Accept",
                                                  "Accept-Encoding",
                                                  "Accept-Language",
                                                  "Cache-Control",
                                                  "If-Modified-Since",
                                                  "If-None-Match",
                                                  "If-Range",
                                                  "Pragma",
                                                  "Range",
                                                  "User-Agent",
                                                  "Via"};

/// Empty if it is no redirect, or one that the client should decide on.
std::optional<http::Url> next_url(const OriginExchange& exchange) {
  constexpr int kRedirects[] = {301, 302, 303, 307, 308};
  const auto location = exchange.response().fields.only("Location");
  if (!location || !std::ranges::binary_search(kRedirects, exchange.response().status)) return std::nullopt;
  if (std::ranges::any_of(*location, http::is_blank)) return std::nullopt;  // it would break the request line
  auto url = exchange.url().resolve(*location);
  if (url && exchange.url().is_https() && !url->is_https()) return std::nullopt;
  return url;
}

Task<OriginResult> ask_once(Worker& worker, const http::Request& request, const http::Url& url,
                            const Requester& requester, const InterimHandler& on_interim,
                            const std::string* posted_body = nullptr) {
  auto exchange = std::make_unique<OriginExchange>(worker, url, requester);
  auto sending =
      posted_body != nullptr ? exchange->send_question(request, *posted_body) : exchange->send_head(request);
  auto failure = co_await sending;
  while (!failure) {
    failure = co_await exchange->receive_head();
    if (failure || !exchange->response().is_interim()) break;
    if (on_interim) on_interim(exchange->response());
  }
  if (failure) co_return std::move(*failure);
  co_return std::move(exchange);
}

/// The client may fare better, with cookies or a login of its own. And another host's page makes sense only
/// at its own URL.
bool needs_its_own_url(const OriginExchange& last, const OriginExchange& first) {
  const auto& response = last.response();
  return (!brings_file(response.status) && response.status != 304) ||
         (last.url().origin() != first.url().origin() && http::media_type_is(response.fields, "text/html"));
}

/// Where the proxy cannot or should not go on, the result is `first`, and the client follows it itself.
Task<OriginResult> follow(Worker& worker, const OriginRequest& outgoing,
                          std::unique_ptr<OriginExchange> first) {
  auto request = outgoing.request;
  auto requester = outgoing.requester;
  std::unique_ptr<OriginExchange> last;
  http::Fields between;
  for (int redirects = 0; redirects < kMaxRedirects; ++redirects) {
    const auto& latest = last ? *last : *first;
    const auto url = next_url(latest);
    if (!url) break;
    if (url->origin() != outgoing.url.origin()) {
      if (is_from_browser(request.fields)) co_return std::move(first);
      request.fields = request.fields.where(is_field_for_any_host);
    }
    requester.is_kept_outside = requester.is_kept_outside || is_public(latest.provenance().origin);
    const AccessQuery query{requester, request.method, *url};
    auto denial = co_await check_under_full_name(worker, query);
    if (denial) co_return std::move(*denial);
    // Where a name has moved, it is the origin's last redirect that describes the file.
    if (last && outgoing.treatment.takes_head_as_get && last->url().origin() == outgoing.url.origin())
      between = last->response().fields;
    if (last) last->discard_body();
    last.reset();

    auto result = co_await ask_once(worker, request, *url, requester, kIgnoreInterim);
    if (const auto* failure = std::get_if<Failure>(&result)) {
      if (failure->is_denial() && failure->code != kKeptOutside) co_return result;
      if (trouble_in(*failure)) first->note_last_status(failure->status);
      break;
    }
    last = std::get<0>(std::move(result));
  }
  if (last) first->note_last_status(last->response().status);
  if (!last || needs_its_own_url(*last, *first)) co_return std::move(first);
  first->discard_body();
  last->answer_for(*first, names_one_file(outgoing.treatment.kind), between);
  co_return std::move(last);
}

Task<OriginResult> follow_answer(Worker& worker, const OriginRequest& outgoing, Task<OriginResult> asking) {
  auto result = co_await asking;
  if (std::holds_alternative<Failure>(result)) co_return result;
  auto following = follow(worker, outgoing, std::get<0>(std::move(result)));
  co_return co_await following;
}

}  // namespace

bool is_field_for_any_host(std::string_view name) { return http::is_among(name, kFieldsForAnyHost); }

bool is_from_browser(const http::Fields& request) {
  return request.has("Sec-Fetch-Dest") || request.first("User-Agent").value_or("").starts_with("Mozilla/");
}

Task<OriginResult> ask_and_follow(Worker& worker, const OriginRequest& outgoing,
                                  const InterimHandler& on_interim) {
  auto asking = ask_once(worker, outgoing.request, outgoing.url, outgoing.requester, on_interim,
                         outgoing.treatment.posted_body.get());
  if (!outgoing.follows_redirects) return asking;
  return follow_answer(worker, outgoing, std::move(asking));
}

}  // namespace cubby::proxy
