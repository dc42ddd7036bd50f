#pragma once

#include <functional>
#include <memory>
#include <variant>

#include "proxy/order.hpp"
#include "proxy/origin_exchange.hpp"

namespace cubby::proxy {

using Asked = std::variant<std::unique_ptr<OriginExchange>, Failure>;
using InterimHandler = std::function<void(const http::Response&)>;

/// Sends the order's request and waits for the final head. If the rules say so, that is the head at the end
/// of its redirects.
Task<Asked> ask_origin(Worker& worker, const Order& order, const InterimHandler& on_interim);

}  // namespace cubby::proxy
