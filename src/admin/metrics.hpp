#pragma once

#include <string>

#include "admin/watch.hpp"

namespace cubby::admin {

/// In Prometheus's text format.
std::string render_metrics(const Watch& watch);

}  // namespace cubby::admin
