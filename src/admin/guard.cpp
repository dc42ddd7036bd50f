#include "admin/guard.hpp"

#include <openssl/crypto.h>

#include "cubby/http/url.hpp"

namespace cubby::admin {
namespace {

std::optional<std::string_view> bearer_token(const http::Fields& fields) {
  constexpr std::string_view kScheme = "Bearer ";
  const auto value = fields.only("Authorization").value_or("");
  if (!http::equals_ignoring_case(value.substr(0, kScheme.size()), kScheme)) return std::nullopt;
  return http::trim(value.substr(kScheme.size()));
}

bool is_same_secret(std::string_view one, std::string_view other) {
  return one.size() == other.size() && CRYPTO_memcmp(one.data(), other.data(), one.size()) == 0;
}

bool was_forwarded(const http::Fields& fields) {
  return fields.has("Via") || fields.has("Forwarded") || fields.has("X-Forwarded-For");
}

/// Whoever owns a name can point it at loopback, and so make their page's origin ours.
bool names_no_domain(const http::Fields& fields) {
  const auto url = http::Url::parse("http://" + std::string(fields.first("Host").value_or("localhost")));
  return url && (url->host() == "localhost" || net::Address::parse(url->host()));
}

}  // namespace

std::optional<Page> check_sender(const http::Request& request, const net::Address& peer,
                                 std::string_view token) {
  if (const auto sent = bearer_token(request.fields); sent && !token.empty()) {
    if (is_same_secret(*sent, token)) return std::nullopt;
    return error_page(401, "the token is wrong");
  }
  const bool is_local = peer.is_loopback() && !was_forwarded(request.fields);
  if (is_local && names_no_domain(request.fields)) return std::nullopt;
  if (is_local)
    return error_page(token.empty() ? 403 : 401, "without a token, the Host must be an address or localhost");
  if (token.empty())
    return error_page(403, "only Cubby's own machine may ask; set admin.token to let others");
  return error_page(401, "this needs the value of admin.token, as 'Authorization: Bearer TOKEN'");
}

std::optional<Page> check_origin(const http::Request& request) {
  const auto& fields = request.fields;
  const auto site = fields.first("Sec-Fetch-Site").value_or("none");
  const auto host = std::string(fields.first("Host").value_or(""));
  const std::array own_origins{"http://" + host, "https://" + host};
  const bool is_own = http::is_among(fields.first("Origin").value_or(own_origins[0]), own_origins);
  if (is_own && (site == "none" || site == "same-origin")) return std::nullopt;
  return error_page(403, "pages of another origin may not ask; a reverse proxy must pass Host on unchanged");
}

}  // namespace cubby::admin
