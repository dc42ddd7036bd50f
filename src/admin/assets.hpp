#pragma once

#include <optional>

#include "admin/page.hpp"

namespace cubby::admin {

/// One of the dashboard's files, which are built into the program.
std::optional<Page> find_asset(std::string_view name);

}  // namespace cubby::admin
