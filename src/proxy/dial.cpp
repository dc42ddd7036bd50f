#include "proxy/dial.hpp"

#include <system_error>

#include "cubby/net/connect.hpp"
#include "cubby/net/resolver.hpp"
#include "cubby/net/tls.hpp"
#include "proxy/access.hpp"

namespace cubby::proxy {
namespace {

Failure lookup_failure(const std::string& host, const net::Resolution& resolution) {
  auto cause = "Cannot look up " + host + ": " + resolution.error + ".";
  return resolution.timed_out ? origin_down(504, "dns_timeout", std::move(cause))
                              : origin_down(502, "dns_error", std::move(cause));
}

Failure connect_failure(const http::Url& url, int error) {
  auto cause = "Cannot connect to " + std::string(url.authority()) + ": " +
               std::generic_category().message(error) + ".";
  switch (error) {
    case ETIMEDOUT: return origin_down(504, "connection_timeout", std::move(cause));
    case ECONNREFUSED: return origin_down(502, "connection_refused", std::move(cause));
    case EMFILE:
    case ENFILE: return origin_down(503, "connection_limit_reached", std::move(cause));
    default: return origin_down(502, "destination_ip_unroutable", std::move(cause));
  }
}

}  // namespace

net::Task<Dialled> dial(Worker& worker, const http::Url& url, const net::Address& client) {
  if (worker.options.offline)
    co_return origin_down(504, "destination_unavailable", "The proxy is offline, and does not hold this.");
  const auto deadline = worker.loop.after(worker.options.timeouts.connect);
  const std::string host(url.host());
  const auto resolution = co_await worker.resolver.resolve(worker.loop, host, deadline);
  if (resolution.addresses.empty()) co_return lookup_failure(host, resolution);

  std::vector<net::Endpoint> endpoints;
  for (const auto& address : resolution.addresses) {
    endpoints.push_back({address, url.port()});
    if (auto denial = worker.access.check_destination(client, endpoints.back())) co_return std::move(*denial);
  }

  auto connected = co_await net::connect(worker.loop, std::move(endpoints), deadline);
  if (!connected.stream) co_return connect_failure(url, connected.error);
  worker.counters.origin_connections.add();
  co_return std::move(connected.stream);
}

net::Task<Dialled> dial_origin(Worker& worker, const http::Url& url, const net::Address& client) {
  const auto deadline = worker.loop.after(worker.options.timeouts.connect);
  auto dialled = co_await dial(worker, url, client);
  auto* stream = std::get_if<0>(&dialled);
  if (stream == nullptr || !url.is_https()) co_return dialled;

  auto session = worker.tls.session_for(std::string(url.host()));
  const auto fault = co_await (*stream)->start_tls(std::move(session), deadline);
  if (fault.empty()) co_return dialled;
  // The origin does not count as down: stale content must not hide a certificate that is no longer trusted.
  const auto* code = fault.starts_with("the certificate") ? "tls_certificate_error" : "tls_protocol_error";
  co_return Failure{502, code,
                    "No secure connection to " + std::string(url.authority()) + ": " + fault + "."};
}

}  // namespace cubby::proxy
