#include "cubby/http/credentials.hpp"

#include <boost/beast/core/detail/base64.hpp>

namespace cubby::http {
namespace {

namespace base64 = boost::beast::detail::base64;

constexpr std::string_view kBasic = "Basic ";

}  // namespace

std::optional<std::string> basic_credentials(std::string_view value) {
  if (!equals_ignoring_case(value.substr(0, kBasic.size()), kBasic)) return std::nullopt;
  const auto encoded = trim(value.substr(kBasic.size()));
  std::string decoded(encoded.size(), '\0');
  const auto [written, read] = base64::decode(decoded.data(), encoded.data(), encoded.size());
  if (encoded.find_first_not_of('=', read) != std::string_view::npos) return std::nullopt;
  decoded.resize(written);
  return decoded;
}

std::string basic_field(std::string_view credentials) {
  std::string encoded(base64::encoded_size(credentials.size()), '\0');
  base64::encode(encoded.data(), credentials.data(), credentials.size());
  return std::string(kBasic) + encoded;
}

Fields credentials_in(const Fields& request) {
  return request.where([](std::string_view name) {
    constexpr std::string_view kEndings[] = {"authorization", "auth", "token", "key", "secret", "-api"};
    return !equals_ignoring_case(name, "Proxy-Authorization") &&
           std::ranges::any_of(kEndings, [name](std::string_view ending) {
             return name.size() >= ending.size() &&
                    equals_ignoring_case(name.substr(name.size() - ending.size()), ending);
           });
  });
}

}  // namespace cubby::http
