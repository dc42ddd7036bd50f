#pragma once

#include "proxy/origin/wire/channel.hpp"

namespace cubby::proxy {

class Http2Origin;

std::shared_ptr<Channel> make_http2_channel(Worker& worker, std::shared_ptr<Http2Origin> connection);

}  // namespace cubby::proxy
