#pragma once

#include "proxy/origin/wire/channel.hpp"
#include "proxy/origin/wire/dial.hpp"

namespace cubby::proxy {

class PinnedConnections;

/// A connection that is or becomes logged in goes back to `pinned`, if there are any, and never to the pool.
std::shared_ptr<Channel> make_http1_channel(Worker& worker, Link link, PinnedConnections* pinned);

}  // namespace cubby::proxy
