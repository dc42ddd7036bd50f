#pragma once

#include <optional>
#include <string_view>

#include "cubby/net/certificate_authority.hpp"
#include "cubby/proxy/options.hpp"

namespace cubby::proxy {

/// Which tunnels the proxy opens itself, and the authority that vouches for it when it does.
class Interception {
 public:
  /// Makes or loads the authority only if some host is listed.
  Interception(const TlsOptions& options, const net::Clock& clock) : hosts_(options.intercept) {
    if (!options.intercept.empty()) authority_.emplace(options.ca_directory, clock);
  }

  bool covers(std::string_view host) const { return hosts_.contains(host); }

  /// Null if nothing is intercepted.
  net::CertificateAuthority* authority() { return authority_ ? &*authority_ : nullptr; }

 private:
  HostSet hosts_;
  std::optional<net::CertificateAuthority> authority_;
};

}  // namespace cubby::proxy
