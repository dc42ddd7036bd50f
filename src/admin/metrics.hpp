#pragma once

#include <string>

#include "cubby/admin/server.hpp"

namespace cubby::admin {

/// In Prometheus's text format.
std::string render_metrics(const Subject& subject);

}  // namespace cubby::admin
