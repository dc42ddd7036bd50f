#include "cli/simulate_values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <stdexcept>

#include "cubby/config/units.hpp"

namespace cubby::cli {
namespace {

constexpr std::uint64_t kSmallestOfDaemon = 16 << 10;

struct Quantity {
  double amount = 0;
  std::string_view unit;  ///< empty if there is no amount either
};

Quantity split_quantity(std::string_view text) {
  double amount = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), amount);
  if (error != std::errc() || amount < 0 || amount > 1e15 || std::isnan(amount)) return {};
  return {amount,
          {std::find_if(end, text.end(), [](char character) { return character != ' '; }), text.end()}};
}

/// Rounds up by at most a tenth, to a size that a person would write.
std::string format_round_size(std::uint64_t bytes) {
  constexpr std::size_t kShortEnough = std::string_view("1000MiB").size();
  if (auto exact = config::format_size(bytes); exact.size() <= kShortEnough && !std::isdigit(exact.back()))
    return exact;
  std::uint64_t unit = 1;
  while (bytes / unit / 1024 >= 10) unit *= 1024;
  return config::format_size((bytes + unit - 1) / unit * unit);
}

}  // namespace

cache::Space parse_cache_size(std::string_view text) {
  const auto size = config::parse_space(text);
  if (size.bytes == 0 && size.fraction == 0) throw std::invalid_argument("a cache needs a size above zero");
  return size;
}

std::uint64_t parse_overhead(std::string_view text) {
  const auto overhead = config::parse_size(text);
  if (overhead > 1 << 30) throw std::invalid_argument(fmt::format("'{}' is past the limit of 1GiB", text));
  return overhead;
}

sim::WarmUp parse_warm_up(std::string_view text) {
  if (text.ends_with('%')) return sim::FirstFraction{config::parse_percentage(text)};
  if (std::ranges::none_of(text, [](unsigned char character) { return std::isalpha(character); })) {
    return sim::FirstRequests{config::parse_count(text)};
  }
  return sim::FirstSeconds{std::chrono::duration<double>(config::parse_time(text)).count()};
}

double parse_setup_ms(std::string_view text) {
  if (text == "0") return 0;
  const auto [amount, unit] = split_quantity(text);
  if (unit == "us") return amount / 1000;
  if (unit == "ms") return amount;
  if (unit == "s") return amount * 1000;
  throw std::invalid_argument(fmt::format("'{}' is not a time; write one such as 0.5ms, 80ms or 2s", text));
}

double parse_bit_rate(std::string_view text) {
  auto [amount, unit] = split_quantity(text);
  if (unit.ends_with("/s") || unit.ends_with("ps")) unit.remove_suffix(2);
  if (!unit.empty()) {
    if (const auto power = std::string_view("KMGT").find(static_cast<char>(std::toupper(unit.front())));
        power != std::string_view::npos) {
      const bool is_binary = unit.substr(1).starts_with('i');
      amount *= std::pow(is_binary ? 1024 : 1000, power + 1);
      unit.remove_prefix(is_binary ? 2 : 1);
    }
  }
  if (amount >= 1 && (unit == "bit" || unit == "b")) return amount;
  if (amount >= 1 && unit == "B") return 8 * amount;
  throw std::invalid_argument(
      fmt::format("'{}' is not a rate; write one such as 100Mbit/s or 12.5MB/s", text));
}

std::string format_config(const cache::Options& options) {
  auto text = fmt::format("cache:\n  size: {}\n  scheme: {}\n",
                          format_round_size(std::max(options.capacity, kSmallestOfDaemon)), options.scheme);
  const auto add_if_set = [&](std::string_view key, auto member, auto format) {
    const auto value = format(options.*member);
    if (value != format(cache::Options().*member)) text += fmt::format("  {}: {}\n", key, value);
  };
  add_if_set("optimize", &cache::Options::goal, config::format_goal);
  add_if_set("cost", &cache::Options::cost, config::format_cost);
  add_if_set("redivide", &cache::Options::redivision, config::format_redivision);
  add_if_set("history-per-object", &cache::Options::history_bytes_per_object, config::format_size);
  add_if_set("history-min", &cache::Options::min_history_bytes, config::format_size);
  if (!options.partitions.empty() || options.l2.share || !options.l2.policy.empty()) {
    text += "  # with the partitions and l2 of your config\n";
  }
  return text;
}

}  // namespace cubby::cli
