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

bool Order::has_credentials() const {
  // Browsers send cookies with everything, so those count only where a rule takes care of credentials.
  return request.fields.where(http::is_credential).size() > 0 ||
         (treatment.shares_authorized && request.fields.has("Cookie"));
}

}  // namespace cubby::proxy
