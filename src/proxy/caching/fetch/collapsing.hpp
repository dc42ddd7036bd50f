#pragma once

#include <functional>
#include <memory>
#include <variant>

#include "proxy/caching/fetch/fetch.hpp"
#include "proxy/exchange/transaction.hpp"

/// How a client gets at a fetch: by joining one, or by starting its own.
namespace cubby::proxy {

struct JoinedFetch {
  std::unique_ptr<InFlight::Reader> reader;
  std::shared_ptr<Initiator> initiator;  ///< null if another client started the fetch
  bool is_late = false;                  ///< the origin had answered before this client came
};

/// A fetch has stored something since the client looked.
struct LookAgain {};

struct Joining {
  bool is_allowed = true;

  /// Asked just before a fetch is listed, at a moment when none can end.
  std::function<bool()> has_store_changed;
};

/// With a listing, the fetch is the client's to make.
std::variant<JoinedFetch, FetchTable::Listing, LookAgain, Failure> join_or_list(Worker& worker,
                                                                                const FetchRequest& outgoing,
                                                                                const Joining& joining);

/// As a task of its own, which can outlive the client.
JoinedFetch start_fetch(Worker& worker, FetchRequest&& outgoing, FetchTable::Listing listing,
                        std::optional<Answer> answer = {});

/// Does nothing if the stale object is being validated already.
void refresh_in_background(Worker& worker, FetchRequest outgoing);

/// Passes interim responses on to the client while it waits. Null if the origin is silent until the deadline.
Task<const Outcome*> await_outcome(Transaction& transaction, const JoinedFetch& joined,
                                   net::Instant deadline);

/// Whether what another client fetched answers this request. The origin may have to accept it besides.
bool suits(const Worker& worker, const Fetched& fetched, const http::Request& request,
           const Recipient& recipient);

}  // namespace cubby::proxy
