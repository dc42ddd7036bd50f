#pragma once

#include <memory>
#include <vector>

#include "cubby/net/stream.hpp"

namespace cubby::net {

struct Connected {
  std::unique_ptr<Stream> stream;
  int error = 0;  ///< an errno value, if there is no stream
};

/// Happy Eyeballs (RFC 8305): tries the endpoints in turn, alternating between IPv6 and IPv4, and starts the
/// next whenever one fails or is slow. The first to connect wins.
Task<Connected> connect(Loop& loop, std::vector<Endpoint> endpoints, Instant deadline);

/// Whether the address is one of this machine's.
bool is_own_address(const Address& address);

}  // namespace cubby::net
