#pragma once

#include <memory>
#include <variant>

#include "cubby/http/url.hpp"
#include "proxy/failure.hpp"
#include "proxy/worker.hpp"

namespace cubby::proxy {

using Dialled = std::variant<std::unique_ptr<net::Stream>, Failure>;

/// A new TCP connection to the URL's host and port, if the client may reach all of its addresses.
net::Task<Dialled> dial(Worker& worker, const http::Url& url, const net::Address& client);

/// The same, with verified TLS if the URL is https.
net::Task<Dialled> dial_origin(Worker& worker, const http::Url& url, const net::Address& client);

}  // namespace cubby::proxy
