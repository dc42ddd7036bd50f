#include "cubby/http/url.hpp"

#include "cubby/http/text.hpp"

namespace cubby::http {
namespace {

constexpr auto kNone = std::string_view::npos;
constexpr std::size_t kMaxHostSize = 254;

bool is_host_name(std::string_view host) {
  return !host.empty() && host.size() <= kMaxHostSize && std::ranges::all_of(host, [](char c) {
    return is_digit(c) || c == '.' || (to_lower(c) >= 'a' && to_lower(c) <= 'z') || c == '-' || c == '_';
  });
}

bool is_bracketed_address(std::string_view host) {
  return host.starts_with('[') && host.find_first_not_of("0123456789abcdefABCDEF:.", 1) == host.size() - 1 &&
         host.ends_with(']') && host.find(':') != kNone;
}

/// The position of the colon before the port, or npos.
std::size_t port_colon(std::string_view authority) {
  const auto at = authority.rfind(':');
  return at != kNone && authority.find(']', at) == kNone ? at : kNone;
}

/// `path` starts with a slash.
std::string without_dot_segments(std::string_view path) {
  std::string clean;
  while (!path.empty()) {
    const auto segment = path.substr(0, path.find('/', 1));
    path.remove_prefix(segment.size());
    if (segment != "/." && segment != "/..") {
      clean += segment;
      continue;
    }
    if (segment == "/.." && !clean.empty()) clean.erase(clean.rfind('/'));
    if (path.empty()) clean += '/';
  }
  return clean;
}

}  // namespace

bool Url::assign(std::string_view text) {
  const bool is_secure = equals_ignoring_case(text.substr(0, 8), "https://");
  if (!is_secure && !equals_ignoring_case(text.substr(0, 7), "http://")) return false;
  const auto whole = text;
  text.remove_prefix(is_secure ? 8 : 7);

  const std::string_view authority(text.begin(),
                                   std::ranges::find_if(text, [](char c) { return c == '/' || c == '?'; }));
  const auto rest = text.substr(authority.size());
  const auto colon = port_colon(authority);
  const auto host = authority.substr(0, colon);
  if (!is_host_name(host) && !is_bracketed_address(host)) return false;

  const std::uint64_t usual_port = is_secure ? 443 : 80;
  const auto digits = colon == kNone ? std::string_view{} : authority.substr(colon + 1);
  const auto port = digits.empty() ? usual_port : parse_decimal(digits).value_or(0);
  if (port == 0 || port > 65535) return false;

  // Without its leading zeros, the port stands as it is written.
  const auto port_text =
      port == usual_port ? std::string_view{} : digits.substr(digits.find_first_not_of('0'));
  text_.assign(whole.substr(0, whole.size() - text.size() + host.size()));
  std::ranges::transform(text_, text_.begin(), to_lower);
  if (!port_text.empty()) (text_ += ':') += port_text;
  host_size_ = host.size() - (host.starts_with('[') ? 2 : 0);
  port_ = static_cast<std::uint16_t>(port);
  path_start_ = text_.size();
  if (!rest.starts_with('/')) text_ += '/';
  text_ += rest;
  return true;
}

std::optional<Url> Url::parse(std::string_view text) {
  Url url;
  if (!url.assign(text)) return std::nullopt;
  return url;
}

std::optional<Url> Url::from_authority(std::string_view text) {
  if (port_colon(text) == kNone || text.ends_with(':') || text.find_first_of("/?") != kNone)
    return std::nullopt;
  return parse("https://" + std::string(text));
}

std::optional<Url> Url::resolve(std::string_view reference) const {
  reference = reference.substr(0, reference.find('#'));
  if (reference.empty()) return *this;
  if (reference.starts_with("//")) return parse((is_https() ? "https:" : "http:") + std::string(reference));
  if (const auto at = reference.find_first_of(":/?"); at != kNone && reference[at] == ':')
    return parse(reference);

  const auto relative_path = reference.substr(0, reference.find('?'));
  std::string path(path_and_query().substr(0, path_and_query().find('?')));
  if (relative_path.starts_with('/')) {
    path = relative_path;
  } else if (!relative_path.empty()) {
    path.replace(path.rfind('/') + 1, kNone, relative_path);
  }
  return parse(std::string(origin()) + without_dot_segments(path) +
               std::string(reference.substr(relative_path.size())));
}

}  // namespace cubby::http
