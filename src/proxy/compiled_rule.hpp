#pragma once

#include <re2/re2.h>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "cubby/cache/classifier.hpp"
#include "cubby/http/fields.hpp"
#include "cubby/http/url.hpp"
#include "cubby/proxy/options.hpp"

namespace cubby::proxy {

/// A URL may hold any bytes.
inline RE2::Options pattern_options() {
  RE2::Options options(RE2::Latin1);
  options.set_log_errors(false);
  return options;
}

/// A rule with its patterns ready to be matched. The rule must outlive it.
struct CompiledRule {
  CompiledRule(const Rule& given, const std::vector<std::string>& class_names) : rule(given) {
    const auto named = std::ranges::find(class_names, rule.content_class);
    if (named != class_names.end()) content_class = static_cast<cache::ClassId>(named - class_names.begin());
  }

  /// Given that `url` matches.
  bool applies_to(std::string_view host, const http::Fields& request) const {
    return (rule.hosts.empty() || hosts.contains(host)) &&
           (rule.user_agent.empty() ||
            RE2::PartialMatch(request.first("User-Agent").value_or(""), user_agent));
  }

  std::string filled_in(const std::string& text, const http::Url& matched) const {
    std::string result;
    RE2::Extract(matched.text(), url, text, &result);
    return result;
  }

  const Rule& rule;
  HostSet hosts{rule.hosts};
  RE2 url{rule.url, pattern_options()};
  RE2 user_agent{rule.user_agent, pattern_options()};
  std::optional<cache::ClassId> content_class;
};

/// As they are written in the settings.
std::vector<std::string> actions_of(const Rule& rule);

}  // namespace cubby::proxy
