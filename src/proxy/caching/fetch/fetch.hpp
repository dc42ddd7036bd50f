#pragma once

#include <memory>

#include "proxy/caching/fetch/fetch_request.hpp"
#include "proxy/caching/fetch/fetch_table.hpp"
#include "proxy/caching/fetch/interim_queue.hpp"
#include "proxy/origin/origin_exchange.hpp"

namespace cubby::proxy {

/// The origin's answer with its body unread, and whether it may be stored.
struct Answer {
  std::unique_ptr<OriginExchange> exchange;
  PreparedResponse prepared;
  net::Instant asked;
};

/// What a fetch has for the client that started it alone. Both run on one thread.
struct Initiator {
  InterimQueue interim;
  NextHop next_hop;
  bool has_left = false;  ///< something stood in, and the fetch goes on for the next client's sake

  // If the outcome is `Unshared`, the client reads the body itself.
  std::optional<Answer> answer;
  std::optional<FetchRequest> outgoing;
};

Unshared unshared_outcome(const OriginExchange& exchange);

/// Asks the origin unless the `answer` is there, publishes the outcome, and stores the body as it comes.
/// `initiator` is null for a fetch in the background.
Task<> fetch(Worker& worker, FetchRequest outgoing, FetchTable::Listing listing,
             std::shared_ptr<Initiator> initiator, std::optional<Answer> answer = {});

/// Tells later requests not to wait for each other, if that holds for all of them.
void note_not_stored(const FetchTable::Listing& listing, http::NotStored reason, int status);

}  // namespace cubby::proxy
