#pragma once

#include "cubby/store/object.hpp"
#include "proxy/transaction.hpp"

namespace cubby::proxy {

/// What to ask an origin for. It is a copy, because a fetch can outlive its client.
struct Order {
  explicit Order(const Transaction& transaction, store::ObjectPtr stale_object = nullptr);

  Visit visit() const { return {requester, request.method, url}; }
  const std::string& key() const { return treatment.key(url); }

  /// Drops the client's range and conditions, for a request that the proxy makes on its own account.
  void ask_for_whole();

  /// Whether the origin may be able to tell this requester from others.
  bool has_credentials() const;

  http::Request request;  ///< without what was meant for the proxy alone
  http::Url url;
  Treatment treatment;
  Requester requester;
  store::ObjectPtr stale;     ///< to be validated, or replaced
  http::Fields known_fields;  ///< of the stored pieces that this completes
};

}  // namespace cubby::proxy
