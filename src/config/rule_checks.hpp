#pragma once

#include "config/reader.hpp"

namespace cubby::config {

void check_rules(const std::vector<proxy::Rule>& rules, const Places& places, Problems& problems);

/// The caching rules, the access rules and the routes to parents.
void check_rule_lists(const Settings& settings, const Places& places, Problems& problems);

}  // namespace cubby::config
