#include "proxy/selection.hpp"

#include "cubby/http/vary.hpp"
#include "proxy/pieces.hpp"

namespace cubby::proxy {

std::optional<Selected> select(const std::vector<store::ObjectPtr>& objects, const http::Fields& request,
                               const net::Address& client) {
  const auto first_that = [&](auto matches) -> std::optional<Selected> {
    for (const auto& object : objects) {
      const auto head = StoredHead::decode(object->head());
      if (head && head->is_open_to(client) && matches(selecting_part(object->variant()), *head))
        return Selected{object, *head};
    }
    return std::nullopt;
  };

  auto exact = first_that([&](std::string_view variant, const StoredHead&) {
    return variant.empty() || http::selects(request, variant);
  });
  if (exact || !request.has("Accept-Language")) return exact;
  return first_that([&](std::string_view variant, const StoredHead& head) {
    return http::selects_by_language(request, variant,
                                     head.response().fields.only("Content-Language").value_or(""));
  });
}

}  // namespace cubby::proxy
