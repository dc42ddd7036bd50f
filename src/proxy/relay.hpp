#pragma once

#include "proxy/origin_exchange.hpp"
#include "proxy/transaction.hpp"

namespace cubby::proxy {

/// Passes the exchange's answer to the client as it comes, at the client's pace, and to `writer` if there is
/// one.
Task<> relay(Transaction& transaction, OriginExchange& exchange,
             std::unique_ptr<store::Writer> writer = nullptr);

}  // namespace cubby::proxy
