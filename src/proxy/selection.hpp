#pragma once

#include <optional>
#include <vector>

#include "cubby/store/object.hpp"
#include "proxy/stored_head.hpp"
#include "proxy/transaction.hpp"

namespace cubby::proxy {

struct Selected {
  store::ObjectPtr object;
  StoredHead head;
};

/// The newest of a URL's objects that suits this request and client, with its freshness as the rules have it.
std::optional<Selected> select(const std::vector<store::ObjectPtr>& objects, const Transaction& transaction);

/// As `http::judge_reuse`, except that offline anything will do.
http::Reuse judge(const http::Freshness& stored, const http::CacheControl& request, http::Time now,
                  bool is_offline);

}  // namespace cubby::proxy
