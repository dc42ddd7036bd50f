#include "admin/routes.hpp"

#include "admin/metrics.hpp"

namespace cubby::admin {
namespace {

/// A proxy that cannot store still serves, so it is degraded but not down: a restart would not help it.
Page health(const Subject& subject) {
  const auto fault = subject.store.stats().fault;
  return {200, fault.empty() ? "ok\n" : "degraded: " + fault + "\n"};
}

}  // namespace

Page route(const Subject& subject, const http::Request& request) {
  if (!request.is("GET") && !request.is("HEAD")) return {405, "Only GET and HEAD are allowed.\n"};
  const auto path = request.target.substr(0, request.target.find('?'));
  if (path == "/metrics") return {200, render_metrics(subject), "text/plain; version=0.0.4; charset=utf-8"};
  if (path == "/healthz") return health(subject);
  return {path == "/" ? 200 : 404, "This is Cubby's admin port. It has /metrics and /healthz.\n"};
}

}  // namespace cubby::admin
