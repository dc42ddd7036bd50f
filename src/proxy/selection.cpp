#include "proxy/selection.hpp"

#include "cubby/http/vary.hpp"
#include "proxy/access.hpp"
#include "proxy/pieces.hpp"

namespace cubby::proxy {

std::optional<Selected> select(const std::vector<store::ObjectPtr>& objects, const Transaction& transaction) {
  const auto& request = transaction.request.fields;
  const auto first_that = [&](auto matches) -> std::optional<Selected> {
    for (const auto& object : objects) {
      auto head = StoredHead::decode(object->head());
      if (!head || !transaction.worker.access().may_have(transaction.visit(), head->provenance) ||
          !matches(selecting_part(object->variant()), *head))
        continue;
      if (head->audience == Audience::kAnyoneWhileFresh &&
          http::judge_reuse(head->freshness, {}, transaction.now()) != http::Reuse::kFresh)
        head->audience = Audience::kAdmittedOnly;
      head->freshness = transaction.treatment.adjust(head->freshness, head->status);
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

http::Reuse judge(const http::Freshness& stored, const http::CacheControl& request, http::Time now,
                  bool is_offline) {
  using enum http::Reuse;
  const auto reuse = http::judge_reuse(stored, request, now);
  if (!is_offline || reuse == kFresh) return reuse;
  return reuse == kRefused ? kFresh : kStaleAccepted;
}

}  // namespace cubby::proxy
