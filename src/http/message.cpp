#include "cubby/http/message.hpp"

#include <ostream>  // Beast 1.81 needs it first

#include <boost/beast/http/status.hpp>

namespace cubby::http {
namespace {

constexpr std::string_view kHopByHop[] = {"Connection",
                                          "Content-Length",
                                          "Keep-Alive",
                                          "Proxy-Authenticate",
                                          "Proxy-Authentication-Info",
                                          "Proxy-Authorization",
                                          "Proxy-Connection",
                                          "TE",
                                          "Transfer-Encoding",
                                          "Upgrade"};

}  // namespace

bool Request::wants_keep_alive() const {
  // RFC 9112 section 9.3 forbids a proxy to keep an HTTP/1.0 client's connection.
  return version == Version::k11 && !fields.lists("Connection", "close") &&
         !fields.lists("Proxy-Connection", "close");
}

bool Request::wants_upgrade() const {
  if (version != Version::k11 || !fields.has("Upgrade") || !fields.lists("Connection", "upgrade"))
    return false;
  // An offer to carry the same request another way is declined, so that it can still be cached.
  return std::ranges::any_of(fields.list("Upgrade"), [](std::string_view protocol) {
    constexpr std::string_view kCarriers[] = {"h2", "h2c", "HTTP", "TLS"};
    return !is_among(protocol.substr(0, protocol.find('/')), kCarriers);
  });
}

bool Response::wants_keep_alive() const {
  return !fields.lists("Connection", "close") &&
         (version == Version::k11 || fields.lists("Connection", "keep-alive"));
}

std::string Response::open_head() const {
  return concatenate("HTTP/1.1 ", Decimal(status), " ", reason, "\r\n", fields.text());
}

Response make_response(int status) {
  namespace beast = boost::beast::http;
  const auto known = beast::int_to_status(status);
  return {.status = status,
          .reason = known == beast::status::unknown ? "Unknown" : std::string(beast::obsolete_reason(known))};
}

Fields end_to_end(Fields fields) {
  // The usual value names nothing that would stay.
  const bool is_usual = equals_ignoring_case(fields.only("Connection").value_or(""), "keep-alive");
  auto options = is_usual ? std::vector<std::string_view>() : fields.list("Connection");
  // A sender must not list these. Obeying would make a private or varying answer look fit for everyone.
  std::erase_if(options, [](std::string_view name) {
    return equals_ignoring_case(name, "Cache-Control") || equals_ignoring_case(name, "Vary");
  });
  fields.remove_if(
      [&](std::string_view name) { return is_among(name, kHopByHop) || is_among(name, options); });
  return fields;
}

}  // namespace cubby::http
