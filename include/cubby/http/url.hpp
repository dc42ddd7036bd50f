#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace cubby::http {

/// An http or https URL. Scheme, host and port are normalised; path and query stay byte for byte, with
/// whatever characters the client used.
class Url {
 public:
  /// Reads an absolute URL, reusing this one's memory. False if it is none, or names a user.
  bool assign(std::string_view text);

  static std::optional<Url> parse(std::string_view text);

  /// CONNECT's "host:port", as the https URL of that server.
  static std::optional<Url> from_authority(std::string_view text);

  /// RFC 3986 section 5, for the value of Location or Content-Location.
  std::optional<Url> resolve(std::string_view reference) const;

  /// The whole URL, which is also the cache key.
  const std::string& text() const { return text_; }

  bool is_https() const { return text_.starts_with("https"); }
  std::string_view origin() const { return std::string_view(text_).substr(0, path_start_); }
  std::string_view authority() const { return origin().substr(is_https() ? 8 : 7); }
  std::string_view path_and_query() const { return std::string_view(text_).substr(path_start_); }

  /// Without an IPv6 address's brackets.
  std::string_view host() const {
    return authority().substr(authority().starts_with('[') ? 1 : 0, host_size_);
  }
  std::uint16_t port() const { return port_; }

 private:
  std::string text_;
  std::size_t path_start_ = 0;
  std::size_t host_size_ = 0;
  std::uint16_t port_ = 0;
};

}  // namespace cubby::http
