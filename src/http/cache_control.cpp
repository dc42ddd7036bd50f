#include "cubby/http/cache_control.hpp"

#include <utility>

namespace cubby::http {
namespace {

constexpr std::pair<std::string_view, bool CacheControl::*> kFlags[] = {
    {"no-store", &CacheControl::no_store},
    {"only-if-cached", &CacheControl::only_if_cached},
    {"public", &CacheControl::is_public},
    {"must-revalidate", &CacheControl::must_revalidate},
    {"proxy-revalidate", &CacheControl::proxy_revalidate},
    {"must-understand", &CacheControl::must_understand},
    {"immutable", &CacheControl::immutable},
};

constexpr std::pair<std::string_view, std::optional<Duration> CacheControl::*> kAllowances[] = {
    {"max-age", &CacheControl::max_age},
    {"s-maxage", &CacheControl::s_maxage},
    {"max-stale", &CacheControl::max_stale},
    {"stale-if-error", &CacheControl::stale_if_error},
    {"stale-while-revalidate", &CacheControl::stale_while_revalidate},
};

/// A response cannot be reused correctly without these, so withholding one withholds the whole.
constexpr std::string_view kEssentialFields[] = {
    "Cache-Control", "Content-Encoding", "Content-Range", "Content-Type",
    "Date",          "Expires",          "Location",      "Vary"};

std::string_view unquote(std::string_view text) {
  const bool is_quoted = text.size() >= 2 && text.starts_with('"') && text.ends_with('"');
  return is_quoted ? text.substr(1, text.size() - 2) : text;
}

/// `private` and `no-cache` hold for the fields that they name, or else for the whole response.
void withhold(CacheControl& directives, std::string_view argument, bool& whole) {
  const auto names = split_list(argument);
  const auto is_ordinary = [](std::string_view name) {
    return is_token(name) && !is_among(name, kEssentialFields);
  };
  if (names.empty() || !std::ranges::all_of(names, is_ordinary)) whole = true;
  directives.withheld_fields.insert(directives.withheld_fields.end(), names.begin(), names.end());
}

void apply(CacheControl& directives, std::string_view directive) {
  const auto name = std::string_view(
      directive.begin(), std::ranges::find_if(directive, [](char c) { return c == '=' || is_blank(c); }));
  const auto rest = directive.substr(name.size());
  const auto argument = rest.starts_with('=') ? unquote(rest.substr(1)) : std::string_view{};
  const auto is = [name](std::string_view known) { return equals_ignoring_case(name, known); };

  for (const auto& [known, flag] : kFlags) {
    if (is(known)) directives.*flag = true;
  }
  for (const auto& [known, allowance] : kAllowances) {
    if (!is(known)) continue;
    const auto value =
        is("max-stale") && rest.empty() ? kForever : parse_delta_seconds(argument).value_or(Duration{});
    directives.*allowance = std::min(value, (directives.*allowance).value_or(kForever));
  }
  if (is("min-fresh")) directives.min_fresh = std::max(directives.min_fresh, parse_delta_seconds(argument));
  if (is("private")) withhold(directives, argument, directives.is_private);
  if (is("no-cache")) withhold(directives, argument, directives.no_cache);
}

}  // namespace

std::optional<Duration> parse_delta_seconds(std::string_view text) {
  const auto seconds = parse_saturating(text);
  if (!seconds) return std::nullopt;
  return std::chrono::seconds(std::min<std::uint64_t>(*seconds, kForever / std::chrono::seconds(1)));
}

CacheControl CacheControl::of_response(const Fields& fields) {
  CacheControl directives;
  // Some origins write "max-age=60; private".
  for (const auto directive : fields.list("Cache-Control", ",;")) apply(directives, directive);
  return directives;
}

CacheControl CacheControl::of_request(const Fields& fields) {
  if (!fields.has("Cache-Control")) return {.no_cache = fields.lists("Pragma", "no-cache")};
  auto directives = of_response(fields);
  if (!directives.withheld_fields.empty()) directives.no_cache = true;
  return directives;
}

}  // namespace cubby::http
