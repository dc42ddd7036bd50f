// What comes off a socket: a client's request, or an origin's response with the mending of its head.

#include "cubby/http/url.hpp"
#include "fuzzer.hpp"
#include "http/pieces.hpp"

namespace cubby::fuzz {
namespace {

using http::testing::all_at_once;
using Manner = http::BodyDecoder::Manner;

/// Whatever came in, what goes on has a token for each name and no way to end a line early.
void require_clean(const http::Fields& fields) {
  for (const auto field : fields) {
    require(http::is_token(field.name));
    require(std::ranges::none_of(field.value, [](char c) { return http::is_control(c) && c != '\t'; }));
  }
}

void read_body(const http::Framing& framing, Manner manner, std::string_view bytes) {
  const auto whole = http::testing::decoded({framing, manner}, bytes, all_at_once);
  std::size_t turn = bytes.size();
  require(http::testing::decoded({framing, manner}, bytes, [&] { return 1 + turn++ % 5; }) == whole);
  require(whole.content.size() + whole.unused_bytes <= bytes.size());
  if (!whole.is_whole || whole.content.empty()) return;

  const auto trailers = http::parse_fields(whole.trailers);
  require_clean(trailers);
  const auto relayed =
      http::chunk_start(whole.content.size()) + whole.content + "\r\n" + http::last_chunk(trailers);
  const auto again =
      http::testing::decoded({{http::Framing::Kind::kChunked}, Manner::kStrict}, relayed, all_at_once);
  require(again.content == whole.content &&
          (again.is_whole || relayed.size() > http::BodyDecoder::kMaxTrailers));
}

void read_request(std::string_view head, std::string_view rest) {
  http::Request request;
  if (http::parse_request(head, request)) return;
  require(http::is_token(request.method));
  require(std::ranges::none_of(request.target, [](char c) { return http::is_control(c) || c == ' '; }));
  require_clean(request.fields);
  if (const auto url = http::Url::parse(request.target))
    require(http::Url::parse(url->text())->text() == url->text());
  read_body(http::framing_of(request), Manner::kStrict, rest);
}

void read_response(std::string_view head, std::string_view rest) {
  const auto response = http::parse_response(head);
  if (!response) return;
  require_clean(response->fields);
  const auto mended = response->open_head() + "\r\n";
  require(http::find_head_end(mended) == mended.size());
  require(http::parse_response(mended)->open_head() == response->open_head());
  read_body(http::framing_of(*response, "GET"), Manner::kLenient, rest);
}

}  // namespace

std::vector<std::string> seeds() {
  return {
      "GET http://[::1]:8080/a?b HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n",
      "PUT https://a.example/ HTTP/1.0\r\nContent-Length: 2\r\n\r\nhi",
      "POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n2;a=b\r\nhi\r\n0\r\nA: 1\r\n\r\n",
      "HTTP/1.1 200\nA : 1\n\t2\njunk\nContent-Length: 2, 2\n\nhi",
      "HTTP/1.0 404 Not Found\r\n\r\nuntil the end",
      "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2 \nhi\n0\nA: 1\n\n",
  };
}

void run(std::string_view input) {
  const auto size = http::find_head_end(input);
  require(http::testing::head_end_of(input, [] { return 1; }) == size);
  if (!size) return;
  read_request(input.substr(0, *size), input.substr(*size));
  read_response(input.substr(0, *size), input.substr(*size));
}

}  // namespace cubby::fuzz
