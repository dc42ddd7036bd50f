// The PROXY protocol: a verdict, once given, does not depend on what follows.

#include "cubby/net/proxy_protocol.hpp"
#include "fuzzer.hpp"

namespace cubby::fuzz {

std::vector<std::string> seeds() {
  using namespace std::string_literals;
  const auto signature = "\r\n\r\n\0\r\nQUIT\n"s;
  return {"PROXY TCP4 192.0.2.1 192.0.2.2 1 3128\r\nGET", "PROXY TCP6 2001:db8::1 ::1 1 3128\r\n",
          "PROXY UNKNOWN\r\n", signature + "\x21\x11\0\x0c\xc0\0\2\1\xc0\0\2\2\0\1\x0c\x38GET"s,
          signature + "\x20\0\0\0"s};
}

void run(std::string_view input) {
  using State = net::ProxyHeader::State;
  const auto header = net::parse_proxy_header(input);
  if (header.state != State::kWhole) return;
  require(header.size <= input.size());
  require(net::parse_proxy_header(input.substr(0, header.size)).client == header.client);
  for (std::size_t size = 0; size < header.size; ++size)
    require(net::parse_proxy_header(input.substr(0, size)).state == State::kIncomplete);
}

}  // namespace cubby::fuzz
