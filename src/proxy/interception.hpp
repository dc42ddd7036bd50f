#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cubby/net/certificate_authority.hpp"
#include "cubby/proxy/options.hpp"

namespace cubby::proxy {

/// Which tunnels the proxy opens itself, and the authority that vouches for it when it does.
class Interception {
 public:
  /// Makes or loads the authority only if some host is listed.
  Interception(const TlsOptions& options, const net::Clock& clock);

  bool covers(std::string_view host) const;

  /// Null if nothing is intercepted.
  net::CertificateAuthority* authority() { return authority_ ? &*authority_ : nullptr; }

 private:
  std::vector<std::string> patterns_;
  std::optional<net::CertificateAuthority> authority_;
};

/// "*.example.com" matches every name below example.com, and "*" any host at all.
bool host_matches(std::string_view pattern, std::string_view host);

}  // namespace cubby::proxy
