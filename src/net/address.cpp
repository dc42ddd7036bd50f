#include "cubby/net/address.hpp"

#include <arpa/inet.h>
#include <netinet/in.h>
#include <strings.h>

#include <algorithm>
#include <charconv>
#include <cstring>

namespace cubby::net {
namespace {

constexpr std::size_t kV4Offset = 12;
constexpr unsigned kV4PrefixBits = kV4Offset * 8;
constexpr Address kAnyV4{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff, 0, 0, 0, 0}};
constexpr Address kLoopbackV6{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1}};

template <typename Number>
std::optional<Number> parse_number(std::string_view text) {
  Number number{};
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc{} || end != text.end()) return std::nullopt;
  return number;
}

}  // namespace

std::optional<Address> Address::parse(std::string_view text) {
  std::array<char, INET6_ADDRSTRLEN> terminated{};
  if (text.size() >= terminated.size() || text.find('\0') != std::string_view::npos) return std::nullopt;
  text.copy(terminated.data(), text.size());
  Address address = kAnyV4;
  if (inet_pton(AF_INET, terminated.data(), &address.bytes[kV4Offset]) == 1) return address;
  if (inet_pton(AF_INET6, terminated.data(), address.bytes.data()) == 1) return address;
  return std::nullopt;
}

bool Address::is_v4() const { return std::memcmp(bytes.data(), kAnyV4.bytes.data(), kV4Offset) == 0; }

bool Address::is_unspecified() const { return *this == Address{} || *this == kAnyV4; }

bool Address::is_loopback() const { return is_v4() ? bytes[kV4Offset] == 127 : *this == kLoopbackV6; }

std::string Address::to_string() const {
  std::string text;
  append_to(text);
  return text;
}

void Address::append_to(std::string& out) const {
  std::array<char, INET6_ADDRSTRLEN> text{};
  if (!is_v4()) {
    out += inet_ntop(AF_INET6, bytes.data(), text.data(), text.size());
    return;
  }
  // inet_ntop goes through sprintf, which would double the cost of a line in the access log.
  auto* end = text.data();
  for (auto at = kV4Offset; at < bytes.size(); ++at) {
    end = std::to_chars(end, end + 3, bytes[at]).ptr;
    *end++ = '.';
  }
  out.append(text.data(), end - 1);
}

std::optional<Endpoint> Endpoint::parse(std::string_view text) {
  const auto colon = text.rfind(':');
  const bool has_host = colon != std::string_view::npos;
  std::string host(has_host ? text.substr(0, colon) : "localhost");
  if (strcasecmp(host.c_str(), "localhost") == 0) {
    host = "127.0.0.1";
  } else if (host.starts_with('[') && host.ends_with(']')) {
    host = host.substr(1, host.size() - 2);
  } else if (host.find(':') != std::string::npos) {
    return std::nullopt;
  }
  const auto address = Address::parse(host);
  const auto port = parse_number<std::uint16_t>(has_host ? text.substr(colon + 1) : text);
  if (!address || !port) return std::nullopt;
  return Endpoint{*address, *port};
}

Endpoint Endpoint::from_system(const sockaddr& system) {
  Endpoint endpoint{kAnyV4};
  if (system.sa_family == AF_INET) {
    const auto& v4 = reinterpret_cast<const sockaddr_in&>(system);
    std::memcpy(&endpoint.address.bytes[kV4Offset], &v4.sin_addr, sizeof v4.sin_addr);
    endpoint.port = ntohs(v4.sin_port);
  } else {
    const auto& v6 = reinterpret_cast<const sockaddr_in6&>(system);
    std::memcpy(endpoint.address.bytes.data(), &v6.sin6_addr, sizeof v6.sin6_addr);
    endpoint.port = ntohs(v6.sin6_port);
  }
  return endpoint;
}

std::size_t Endpoint::to_system(sockaddr_storage& system) const {
  system = {};
  if (address.is_v4()) {
    auto& v4 = reinterpret_cast<sockaddr_in&>(system);
    v4.sin_family = AF_INET;
    v4.sin_port = htons(port);
    std::memcpy(&v4.sin_addr, &address.bytes[kV4Offset], sizeof v4.sin_addr);
    return sizeof v4;
  }
  auto& v6 = reinterpret_cast<sockaddr_in6&>(system);
  v6.sin6_family = AF_INET6;
  v6.sin6_port = htons(port);
  std::memcpy(&v6.sin6_addr, address.bytes.data(), sizeof v6.sin6_addr);
  return sizeof v6;
}

std::string Endpoint::to_string() const {
  const auto host = address.is_v4() ? address.to_string() : "[" + address.to_string() + "]";
  return host + ":" + std::to_string(port);
}

std::optional<Network> Network::parse(std::string_view text) {
  const auto slash = text.find('/');
  const auto base = Address::parse(text.substr(0, slash));
  if (!base) return std::nullopt;
  if (slash == std::string_view::npos) return Network{*base};
  const unsigned implied_bits = text.find(':') == std::string_view::npos ? kV4PrefixBits : 0;
  const auto bits = parse_number<std::uint8_t>(text.substr(slash + 1));
  if (!bits || implied_bits + *bits > 128) return std::nullopt;
  return Network{*base, implied_bits + *bits};
}

bool Network::contains(const Address& address) const {
  if (address.is_v4() != base.is_v4()) return false;
  const auto whole_bytes = prefix_bits / 8;
  const auto odd_bits = prefix_bits % 8;
  return std::equal(base.bytes.begin(), base.bytes.begin() + whole_bytes, address.bytes.begin()) &&
         (odd_bits == 0 || (base.bytes[whole_bytes] ^ address.bytes[whole_bytes]) >> (8 - odd_bits) == 0);
}

std::string Network::to_string() const {
  return base.to_string() + "/" + std::to_string(prefix_bits - (base.is_v4() ? kV4PrefixBits : 0));
}

}  // namespace cubby::net
