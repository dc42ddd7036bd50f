#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

struct sockaddr;
struct sockaddr_storage;

namespace cubby::net {

/// An IP address. IPv4 is held in its IPv6-mapped form, so that no spelling can slip past a rule.
struct Address {
  std::array<std::uint8_t, 16> bytes{};

  /// Dotted IPv4, or IPv6 without brackets.
  static std::optional<Address> parse(std::string_view text);

  bool is_v4() const;
  bool is_unspecified() const;
  bool is_loopback() const;
  std::string to_string() const;
  void append_to(std::string& out) const;
  auto operator<=>(const Address&) const = default;
};

struct Endpoint {
  Address address;
  std::uint16_t port = 0;

  /// "127.0.0.1:3128", "[::1]:3128", "localhost:3128", or a port alone, which means loopback.
  static std::optional<Endpoint> parse(std::string_view text);
  static Endpoint from_system(const sockaddr& system);

  /// Returns the size of what it wrote.
  std::size_t to_system(sockaddr_storage& system) const;
  std::string to_string() const;
  auto operator<=>(const Endpoint&) const = default;
};

struct Network {
  Address base;
  unsigned prefix_bits = 128;  ///< of the IPv6 form

  /// "10.0.0.0/8", "fc00::/7", or one address.
  static std::optional<Network> parse(std::string_view text);

  bool contains(const Address& address) const;
  std::string to_string() const;
};

}  // namespace cubby::net
