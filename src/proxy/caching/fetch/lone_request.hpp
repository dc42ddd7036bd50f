#pragma once

#include <optional>

#include "proxy/caching/fetch/collapsing.hpp"

namespace cubby::proxy {

/// The start of a plain miss, in the client's own task. If the answer cannot be stored, no fetch is ever set
/// up.
class LoneRequest {
 public:
  /// An `Answer` is one that cannot be stored, and is the client's to read. With a `JoinedFetch`, a fetch has
  /// taken the request over.
  using Result = std::variant<JoinedFetch, Answer, Failure>;

  /// Whether nothing is held, and no rule gives a fetch more to do than HTTP does.
  static bool suits(const FetchRequest& outgoing);

  /// Both must outlive it.
  LoneRequest(Transaction& transaction, FetchRequest& outgoing)
      : transaction_(transaction), outgoing_(outgoing) {}

  Task<Result> ask(FetchTable::Listing listing);

 private:
  Result settle(OriginResult result, FetchTable::Listing listing, net::Instant asked);
  void take_interim(const http::Response& interim);

  Transaction& transaction_;
  FetchRequest& outgoing_;
  InterimQueue interim_;
  std::optional<Task<>> forwarding_;  ///< beside the request
};

}  // namespace cubby::proxy
