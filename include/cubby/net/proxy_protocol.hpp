#pragma once

#include <optional>
#include <string_view>

#include "cubby/net/address.hpp"

namespace cubby::net {

/// What a load balancer says before its client's first byte: HAProxy's PROXY protocol, version 1 or 2.
struct ProxyHeader {
  enum class State { kIncomplete, kInvalid, kWhole };

  State state = State::kInvalid;
  std::size_t size = 0;
  std::optional<Address> client;  ///< empty if the balancer speaks for itself, as in a health check
};

/// `bytes` are all that has come so far.
ProxyHeader parse_proxy_header(std::string_view bytes);

}  // namespace cubby::net
