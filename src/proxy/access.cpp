#include "proxy/access.hpp"

#include <algorithm>

#include "cubby/net/connect.hpp"

namespace cubby::proxy {
namespace {

constexpr std::uint16_t kHttpsPort = 443;

/// Cloud machines keep their credentials on link-local addresses and a few like them.
bool is_never_reachable(const net::Address& address) {
  static const auto networks = [] {
    std::vector<net::Network> parsed;
    for (const auto* text : {
             "169.254.0.0/16", "fe80::/10",                 // link-local
             "64:ff9b::169.254.0.0/112",                    // the same through NAT64
             "fd00:ec2::254", "100.100.100.200",            // metadata services elsewhere
             "0.0.0.0/8", "::",                             // which reach this machine under another name
             "224.0.0.0/4", "255.255.255.255", "ff00::/8",  // not one host
         }) {
      parsed.push_back(*net::Network::parse(text));
    }
    return parsed;
  }();
  return std::ranges::any_of(networks, [&](const auto& network) { return network.contains(address); });
}

Failure prohibited(const net::Endpoint& destination, std::string_view why) {
  return {403, "destination_ip_prohibited",
          "The proxy does not connect to " + destination.to_string() + ": " + std::string(why) + "."};
}

}  // namespace

std::optional<Failure> AccessRules::check_client(const net::Address& client) const {
  if (std::ranges::any_of(clients_, [&](const auto& network) { return network.contains(client); }))
    return std::nullopt;
  return Failure{403, "http_request_denied",
                 client.to_string() + " may not use this proxy: it is not in access.clients."};
}

std::optional<Failure> AccessRules::check_tunnel_port(const net::Address& client, std::uint16_t port) {
  if (client.is_loopback() || port == kHttpsPort) return std::nullopt;
  return Failure{403, "http_request_denied", "Other machines may open tunnels to port 443 only."};
}

std::optional<Failure> AccessRules::check_destination(const net::Address& client,
                                                      const net::Endpoint& destination) const {
  if (is_never_reachable(destination.address))
    return prohibited(destination, "it is a link-local or special address");
  if (destination.address.is_loopback() && !client.is_loopback())
    return prohibited(destination, "it is for clients on the proxy's own machine");
  if (is_admin_port(destination)) return prohibited(destination, "it is the proxy's admin port");
  return std::nullopt;
}

bool AccessRules::is_admin_port(const net::Endpoint& destination) const {
  if (!admin_ || admin_->port != destination.port) return false;
  return admin_->address.is_unspecified() ? net::is_own_address(destination.address)
                                          : admin_->address == destination.address;
}

std::optional<Failure> ConnectionCount::enter(const net::Address& client) {
  const std::scoped_lock lock(mutex_);
  if (total_ >= limits_.connections)
    return over_limit(503, "open connections", "limits.connections", limits_.connections);
  auto& of_client = by_client_[client];
  if (of_client >= limits_.connections_per_client) {
    return over_limit(429, "open connections from this client", "limits.connections-per-client",
                      limits_.connections_per_client);
  }
  ++of_client;
  ++total_;
  return std::nullopt;
}

void ConnectionCount::leave(const net::Address& client) {
  const std::scoped_lock lock(mutex_);
  if (--by_client_[client] == 0) by_client_.erase(client);
  --total_;
}

std::uint64_t ConnectionCount::total() const {
  const std::scoped_lock lock(mutex_);
  return total_;
}

Failure over_limit(int status, std::string_view what, std::string_view setting, std::uint64_t limit) {
  return {status, status == 503 ? "connection_limit_reached" : "http_request_error",
          "There are too many " + std::string(what) + ": " + std::string(setting) + " is " +
              std::to_string(limit) + "."};
}

}  // namespace cubby::proxy
