#pragma once

#include <deque>
#include <memory>

#include "proxy/fetch_table.hpp"
#include "proxy/origin_exchange.hpp"

namespace cubby::proxy {

/// What to ask an origin for. It is a copy, because a fetch can outlive its client.
struct Order {
  http::Request request;  ///< without what was meant for the proxy alone
  http::Url url;
  net::Address client;
  store::ObjectPtr stale;  ///< to be validated, or replaced
};

/// What a fetch has for the client that started it alone. Both run on one thread.
struct Lead {
  std::deque<http::Response> interim;
  net::Address origin;

  // If the outcome is `Unshared`, the client reads the body itself.
  std::unique_ptr<OriginExchange> exchange;
  Candidate verdict;
};

/// Asks the origin, publishes the outcome, and stores the body as it comes. `lead` is null for a fetch in the
/// background.
Task<> fetch(Worker& worker, Order order, std::unique_ptr<FetchTable::Listing> listing,
             std::shared_ptr<Lead> lead);

}  // namespace cubby::proxy
