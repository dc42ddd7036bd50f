#pragma once

#include "config/problems.hpp"
#include "config/reader.hpp"
#include "cubby/config/settings.hpp"

namespace cubby::config {

/// Finds what no value shows by itself: settings that clash, and names that the cache does not know.
void check_together(const Settings& settings, const Places& places, Problems& problems);

}  // namespace cubby::config
