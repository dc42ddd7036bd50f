#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "config/table.hpp"

// A key is a path with dots, such as "cache.l2.share". The empty key is above all others.
namespace cubby::config {

/// With each of its names made canonical.
std::string canonical_key(std::string_view text);

std::string joined_key(std::string_view section, std::string_view name);

/// "cache.classes[0]".
std::string item_key(const std::string& list, std::size_t position);

/// The rest of `key`, if it lies below `section`.
std::optional<std::string> key_below(std::string_view section, std::string_view key);

/// The names directly below a section, in the table's order.
Words names_in(const Table& table, std::string_view section);

/// What to tell someone who wrote `key`, which is not in the table of the group `scope`.
std::string suggestion_for(const Table& table, std::string_view scope, const std::string& key);

}  // namespace cubby::config
