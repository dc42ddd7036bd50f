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
};

Page route(const Subject& subject, const http::Request& request);

}  // namespace cubby::admin
