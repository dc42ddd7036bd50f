#pragma once

#include <memory>
#include <variant>

#include "cubby/net/stream.hpp"
#include "proxy/common/failure.hpp"
#include "proxy/common/requester.hpp"
#include "proxy/common/worker.hpp"

namespace cubby::proxy {

class Http2Origin;
class Parent;

/// A connection that leads to an origin.
struct Link {
  net::Stream& transport() const;

  // It has one of these.
  std::unique_ptr<net::Stream> stream;
  std::shared_ptr<Http2Origin> http2;

  net::Address origin;  ///< unspecified if only the parent knows it
  std::shared_ptr<const Parent> parent;
  std::string pool_key;
  bool is_reused = false;
  bool is_pinned = false;   ///< to one client
  std::string early_bytes;  ///< from an origin that speaks first, read along with the parent's answer
  std::string full_name;    ///< of the origin; empty unless the search list changed its name
};

using Dialled = std::variant<Link, Failure>;

enum class Need {
  kTunnel,             ///< bare bytes to the host and port
  kConnection,         ///< for a request: with verified TLS if the URL is https
  kCheckedConnection,  ///< the same, for one that cannot be sent again
  kNewConnection,      ///< no idle one, which may have been closed unnoticed
};

/// Tries each way to the query's host, if the access rules let the requester reach all of its addresses.
net::Task<Dialled> dial(Worker& worker, AccessQuery query, Need need, bool may_use_http2 = false);

}  // namespace cubby::proxy
