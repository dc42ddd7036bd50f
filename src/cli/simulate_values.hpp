#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "cubby/cache/options.hpp"
#include "cubby/sim/study.hpp"

// The values of `cubby simulate` that are not the config's own. Parsers throw std::invalid_argument.
namespace cubby::cli {

cache::Space parse_cache_size(std::string_view text);
std::uint64_t parse_overhead(std::string_view text);

/// "5000" (requests), "10%" or "6h".
sim::WarmUp parse_warm_up(std::string_view text);

/// "0.5ms" or "2s".
double parse_setup_ms(std::string_view text);

/// "100Mbit/s", "1 Gbps" or "12.5MB/s".
double parse_bit_rate(std::string_view text);

/// The lines that make the daemon run like this.
std::string format_config(const cache::Options& options);

}  // namespace cubby::cli
