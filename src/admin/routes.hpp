#pragma once

#include <string>
#include <string_view>

#include "cubby/admin/server.hpp"
#include "cubby/http/message.hpp"

namespace cubby::admin {

struct Page {
  int status = 200;
  std::string body;
  std::string_view content_type = "text/plain; charset=utf-8";
  std::string_view allowed_methods;  ///< for a 405
};

Page route(const Subject& subject, const http::Request& request, const net::Address& peer);

}  // namespace cubby::admin
