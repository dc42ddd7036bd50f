#include "proxy/order.hpp"

#include "cubby/http/credentials.hpp"

namespace cubby::proxy {

Order::Order(const Transaction& transaction, store::ObjectPtr stale_object)
    : request{transaction.request.method,
              {},
              transaction.request.version,
              http::end_to_end(transaction.request.fields)},
      url(transaction.url),
      treatment(transaction.treatment),
      requester(transaction.requester),
      stale(std::move(stale_object)) {
  if (transaction.request.fields.lists("TE", "trailers")) request.fields.add("TE", "trailers");
}

void Order::ask_for_whole() {
  for (const auto* name : {"Range", "If-Range", "If-None-Match", "If-Modified-Since"})
    request.fields.remove(name);
}

bool Order::has_credentials() const {
  for (const auto field : request.fields) {
    if (http::is_credential(field.name)) return true;
  }
  // Browsers send cookies with everything, so those count only where a rule takes care of credentials.
  return treatment.shares_authorized && request.fields.has("Cookie");
}

}  // namespace cubby::proxy
