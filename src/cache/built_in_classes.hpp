#pragma once

#include <string_view>
#include <vector>

#include "cubby/cache/classifier.hpp"

namespace cubby::cache {

std::vector<ClassRule> built_in_rules();

/// The built-in class that the form of a URL suggests, for when its extension says nothing.
std::string_view class_by_form(std::string_view path, bool has_query);

}  // namespace cubby::cache
