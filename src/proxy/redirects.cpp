#include "proxy/redirects.hpp"

#include "proxy/access.hpp"

namespace cubby::proxy {
namespace {

constexpr int kMaxRedirects = 10;

/// Any other field may be a credential.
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

Task<Asked> ask_once(Worker& worker, const http::Request& request, const http::Url& url,
                     const Requester& requester, const InterimHandler& on_interim) {
  auto exchange = std::make_unique<OriginExchange>(worker, url, requester);
  auto failure = co_await exchange->send_head(request);
  while (!failure) {
    failure = co_await exchange->receive_head();
    if (failure || !exchange->response().is_interim()) break;
    if (on_interim) on_interim(exchange->response());
  }
  if (failure) co_return std::move(*failure);
  co_return std::move(exchange);
}

/// A redirect that was not followed, or another host's page or call for a login, makes sense only at its own
/// URL.
bool needs_its_own_url(const OriginExchange& last, const OriginExchange& first) {
  const auto& response = last.response();
  if (response.status / 100 == 3 && response.status != 304) return true;
  return last.url().origin() != first.url().origin() &&
         (response.status == 401 || response.status == 403 ||
          (response.status < 400 && http::media_type_is(response.fields, "text/html")));
}

/// Where the proxy cannot or should not go on, the result is `first`, and the client follows it itself.
Task<Asked> follow(Worker& worker, const Order& order, std::unique_ptr<OriginExchange> first) {
  const InterimHandler ignore_interim;
  auto request = order.request;
  auto requester = order.requester;
  std::unique_ptr<OriginExchange> last;
  for (int redirects = 0; redirects < kMaxRedirects; ++redirects) {
    const auto& latest = last ? *last : *first;
    const auto url = next_url(latest);
    if (!url) break;
    if (url->origin() != order.url.origin())
      request.fields =
          request.fields.where([](std::string_view name) { return http::is_among(name, kFieldsForAnyHost); });
    requester.is_kept_outside = requester.is_kept_outside || is_public(latest.provenance().origin);
    if (auto denial = worker.access().check({requester, request.method, *url})) co_return std::move(*denial);
    if (last) last->discard_body();
    last.reset();

    auto asked = co_await ask_once(worker, request, *url, requester, ignore_interim);
    if (const auto* failure = std::get_if<Failure>(&asked)) {
      if (failure->is_denial() && failure->code == kKeptOutside) break;
      co_return asked;
    }
    last = std::get<0>(std::move(asked));
  }
  if (!last || needs_its_own_url(*last, *first)) co_return std::move(first);
  first->discard_body();
  last->answer_for(*first);
  co_return std::move(last);
}

}  // namespace

Task<Asked> ask_origin(Worker& worker, const Order& order, const InterimHandler& on_interim) {
  auto asked = co_await ask_once(worker, order.request, order.url, order.requester, on_interim);
  if (!order.treatment.follows_redirects || std::holds_alternative<Failure>(asked)) co_return asked;
  auto following = follow(worker, order, std::get<0>(std::move(asked)));
  co_return co_await following;
}

}  // namespace cubby::proxy
