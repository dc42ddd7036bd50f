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

Task<Asked> follow(Worker& worker, const Order& order, std::unique_ptr<OriginExchange> exchange) {
  const auto first_address = exchange->provenance().origin;
  const InterimHandler ignore_interim;
  auto request = order.request;
  auto requester = order.requester;
  for (int redirects = 0; const auto url = next_url(*exchange); ++redirects) {
    if (redirects == kMaxRedirects)
      co_return Failure{502, "proxy_loop_detected", "The origin redirects more than ten times."};
    if (url->origin() != order.url.origin())
      request.fields =
          request.fields.where([](std::string_view name) { return http::is_among(name, kFieldsForAnyHost); });
    requester.is_kept_outside = requester.is_kept_outside || is_public(exchange->provenance().last());
    if (auto denial = worker.access.check({requester, request.method, *url})) co_return std::move(*denial);

    auto asked = co_await ask_once(worker, request, *url, requester, ignore_interim);
    if (const auto* failure = std::get_if<Failure>(&asked)) {
      if (failure->is_denial() && failure->code == kKeptOutside) break;
      co_return asked;
    }
    while (!exchange->take_body().empty()) {
    }  // so that its connection can be used again
    exchange = std::get<0>(std::move(asked));
    exchange->answer_for(order.url, first_address);
  }
  co_return std::move(exchange);
}

}  // namespace

Task<Asked> ask_origin(Worker& worker, const Order& order, InterimHandler on_interim) {
  auto asked = co_await ask_once(worker, order.request, order.url, order.requester, on_interim);
  if (!order.treatment.follows_redirects || std::holds_alternative<Failure>(asked)) co_return asked;
  auto following = follow(worker, order, std::get<0>(std::move(asked)));
  co_return co_await following;
}

}  // namespace cubby::proxy
