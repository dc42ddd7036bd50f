#include "proxy/client/dispatch.hpp"

#include "proxy/caching/flow.hpp"
#include "proxy/caching/purge.hpp"
#include "proxy/client/mirror/mirror.hpp"
#include "proxy/client/mirror/paths.hpp"
#include "proxy/client/pages/env_script.hpp"
#include "proxy/client/pages/own_pages.hpp"
#include "proxy/rules/rules.hpp"

namespace cubby::proxy {

std::optional<Failure> check_head(const Worker& worker, const http::Request& request) {
  const auto& fields = request.fields;
  const auto most_fields = worker.options().limits.fields;
  if (fields.size() > most_fields) return over_limit(431, "header fields", "limits.fields", most_fields);
  // Behind a forwarded port, the proxy fetches its own script from itself, and there the loop ends.
  if (fields.has("Via") && fields.text().find(worker.via_name) != std::string_view::npos &&
      !is_env_script(request.target))
    return Failure{508, "proxy_loop_detected", "The request has passed through this proxy before."};
  return std::nullopt;
}

std::optional<Failure> read_url(Transaction& transaction, const http::Url* origin) {
  const auto& target = transaction.request.target;
  const bool is_path = origin != nullptr && (target.starts_with('/') || target == "*");
  const bool is_url = is_path ? transaction.url.assign(http::concatenate(
                                    origin->origin(), target == "*" ? "" : std::string_view(target)))
                              : transaction.url.assign(target);
  transaction.has_url = is_url;
  if (!is_url)
    return bad_request(
        "its target is not an http or https URL with a valid host and port, and without a user name");
  if (origin != nullptr && !is_for_host(transaction.request, transaction.url, *origin))
    return bad_request("it is for another host than its tunnel", 421);
  return std::nullopt;
}

bool is_for_host(const http::Request& request, const http::Url& url, const http::Url& origin) {
  if (url.origin() != origin.origin()) return false;
  const auto host = request.fields.first("Host").value_or(origin.authority());
  if (host == origin.authority()) return true;
  const auto named = http::Url::parse(http::concatenate(origin.is_https() ? "https://" : "http://", host));
  return named && named->text() == origin.text();
}

Task<> dispatch(Transaction& transaction) {
  const auto& request = transaction.request;
  if (request.is("PURGE")) return answer_purge(transaction);
  if (is_last_hop(request)) return answer_as_last_hop(transaction);
  transaction.treatment = transaction.worker.rules().treatment_of(transaction.url, request.fields);
  return answer_through_cache(transaction);
}

Task<> dispatch_own(Transaction& transaction, ClientAccess& access) {
  return is_for_mirror(transaction.request.target) ? serve_at_mirror(transaction, access)
                                                   : send_own_page(transaction);
}

}  // namespace cubby::proxy
