#pragma once

#include <boost/json/value.hpp>
#include <string>

namespace cubby::admin {

namespace json = boost::json;

/// Indented, and safe for a terminal: every text goes through `http::printable_line`.
std::string format_json(const json::value& value);

}  // namespace cubby::admin
