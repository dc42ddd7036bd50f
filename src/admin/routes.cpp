#include "admin/routes.hpp"

#include "admin/metrics.hpp"
#include "cubby/http/url.hpp"
#include "cubby/proxy/log.hpp"

namespace cubby::admin {
namespace {

/// A proxy that cannot store still serves, so it is degraded but not down: a restart would not help it.
Page health(const Subject& subject) {
  const auto fault = subject.store.stats().fault;
  return {200, fault.empty() ? "ok\n" : "degraded: " + fault + "\n"};
}

Page wrong_method(std::string_view allowed) {
  return {
      .status = 405, .body = "This takes only " + std::string(allowed) + ".\n", .allowed_methods = allowed};
}

/// A web page can reach loopback too, but not without an Origin field or a Host of its own.
bool is_from_the_operator(const http::Request& request, const net::Address& peer) {
  const auto url = http::Url::parse("http://" + std::string(request.fields.first("Host").value_or("")));
  return peer.is_loopback() && url && (url->host() == "localhost" || net::Address::parse(url->host())) &&
         !request.fields.has("Origin") && !request.fields.has("Via");
}

Page offline(const Subject& subject, const http::Request& request, const net::Address& peer) {
  if (request.is("PUT") || request.is("DELETE")) {
    if (!is_from_the_operator(request, peer))
      return {403, "Only programs on the proxy's own machine may change this.\n"};
    subject.proxy.set_offline(request.is("PUT"));
    proxy::log_info(request.is("PUT") ? "offline: no origin is contacted" : "online again");
  } else if (!request.is("GET") && !request.is("HEAD")) {
    return wrong_method("GET, HEAD, PUT, DELETE");
  }
  return {200, subject.proxy.is_offline() ? "{\"offline\":true}\n" : "{\"offline\":false}\n",
          "application/json"};
}

}  // namespace

Page route(const Subject& subject, const http::Request& request, const net::Address& peer) {
  const auto path = request.target.substr(0, request.target.find('?'));
  if (path == "/api/offline") return offline(subject, request, peer);
  if (!request.is("GET") && !request.is("HEAD")) return wrong_method("GET, HEAD");
  if (path == "/metrics") return {200, render_metrics(subject), "text/plain; version=0.0.4; charset=utf-8"};
  if (path == "/healthz") return health(subject);
  return {path == "/" ? 200 : 404,
          "This is Cubby's admin port. It has /metrics, /healthz and /api/offline.\n"};
}

}  // namespace cubby::admin
