#include "proxy/interception.hpp"

#include "cubby/http/text.hpp"

namespace cubby::proxy {

Interception::Interception(const TlsOptions& options, const net::Clock& clock)
    : patterns_(options.intercept) {
  if (!patterns_.empty()) authority_.emplace(options.ca_directory, clock);
}

bool Interception::covers(std::string_view host) const {
  bool is_listed = false;
  for (const std::string_view pattern : patterns_) {
    if (pattern.starts_with('!') && host_matches(pattern.substr(1), host)) return false;
    is_listed = is_listed || host_matches(pattern, host);
  }
  return is_listed;
}

bool host_matches(std::string_view pattern, std::string_view host) {
  if (host.ends_with('.')) host.remove_suffix(1);
  if (pattern.starts_with('[') && pattern.ends_with(']')) pattern = pattern.substr(1, pattern.size() - 2);
  if (!pattern.starts_with('*')) return http::equals_ignoring_case(pattern, host);
  const auto suffix = pattern.substr(1);
  return host.size() > suffix.size() &&
         http::equals_ignoring_case(suffix, host.substr(host.size() - suffix.size()));
}

}  // namespace cubby::proxy
