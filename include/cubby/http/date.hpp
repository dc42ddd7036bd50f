#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

#include "cubby/http/fields.hpp"

namespace cubby::http {

using Duration = std::chrono::milliseconds;
using Time = std::chrono::sys_time<Duration>;

/// Any of the three forms in RFC 9110 section 5.6.7, in any letter case. `now` places a two-digit year.
std::optional<Time> parse_date(std::string_view text, Time now);

/// The date in a field that stands exactly once.
std::optional<Time> date_in(const Fields& fields, std::string_view name, Time now);

std::string format_date(Time time);

}  // namespace cubby::http
