#pragma once

#include <memory>
#include <optional>
#include <string>

#include "cubby/http/storability.hpp"
#include "cubby/store/store.hpp"
#include "proxy/caching/fetch/fetch_request.hpp"
#include "proxy/common/stored_head.hpp"
#include "proxy/origin/origin_exchange.hpp"

namespace cubby::proxy {

/// A response, made ready to be shared and stored.
struct PreparedResponse {
  std::optional<http::NotStored> not_stored;
  std::string head;           ///< an encoded StoredHead
  http::Freshness freshness;  ///< as the rules have it
  std::string variant;
  std::string personal_fields;  ///< left out of the head: they are for the client that asked
  cache::ClassId content_class = 0;
  bool is_wanted = false;  ///< by an operator

  StoredHead stored_head() const { return *StoredHead::decode(head); }
};

/// The stored response that a 304 has just confirmed.
struct Predecessor {
  StoredHead head;
  std::string_view variant;
};

/// `outgoing` is what the origin was asked, as a GET. `received` is the exchange's own, or the predecessor's
/// updated by it. A 206 becomes a 200, whole or a piece.
PreparedResponse prepare_response(const Context& context, const FetchRequest& outgoing,
                                  const Receipt& receipt, const http::Response& received,
                                  const Predecessor* predecessor = nullptr);

http::NotStored reason_for(store::Refusal refusal);

/// If the store refuses, `prepared` says why. The result is then null, or for a body that `is_shared` it may
/// be a writer that only passes it on.
std::unique_ptr<store::Writer> begin_storing(const Context& context, const std::string& key,
                                             PreparedResponse& prepared,
                                             std::optional<std::uint64_t> body_size, float fetch_ms,
                                             bool is_shared = false);

}  // namespace cubby::proxy
