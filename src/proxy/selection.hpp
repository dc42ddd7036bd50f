#pragma once

#include <optional>
#include <vector>

#include "cubby/store/object.hpp"
#include "proxy/stored_head.hpp"

namespace cubby::proxy {

struct Selected {
  store::ObjectPtr object;
  StoredHead head;
};

/// The newest of a URL's objects that this request and client may have.
std::optional<Selected> select(const std::vector<store::ObjectPtr>& objects, const http::Fields& request,
                               const net::Address& client);

}  // namespace cubby::proxy
