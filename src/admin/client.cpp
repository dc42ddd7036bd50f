#include "cubby/admin/client.hpp"

#include <stdexcept>
#include <system_error>

#include "cubby/http/parser.hpp"
#include "cubby/net/connect.hpp"
#include "cubby/proxy/connection.hpp"

namespace cubby::admin {
namespace {

constexpr net::Duration kPatienceWithDaemon = std::chrono::seconds(10);
constexpr std::size_t kMaxAnswerHeadSize = 16 * 1024;

struct Answer {
  std::string body;
  std::string fault = "it gave no whole answer";
};

net::Task<> exchange(net::Loop& loop, net::Endpoint admin, std::string request, Answer& answer) {
  auto connecting = net::connect(loop, {admin}, loop.after(kPatienceWithDaemon));
  auto connected = co_await connecting;
  if (!connected.stream) {
    answer.fault = std::generic_category().message(connected.error);
    co_return;
  }
  proxy::Connection daemon(std::move(connected.stream), kMaxAnswerHeadSize);
  co_await daemon.stream().write(request, kPatienceWithDaemon);
  const auto head = co_await daemon.read_head(kMaxAnswerHeadSize, loop.after(kPatienceWithDaemon));
  const auto response = http::parse_response(head.text);
  if (!response) co_return;
  http::BodyDecoder decoder(http::framing_of(*response, "GET"), http::BodyDecoder::Manner::kStrict);
  while (!decoder.is_done()) {
    const auto bytes = co_await daemon.read_body(decoder, kPatienceWithDaemon);
    if (bytes.empty() && !decoder.is_done()) co_return;
    answer.body += bytes;
  }
  answer.fault = response->status == 200 ? "" : "it answered " + std::to_string(response->status);
}

}  // namespace

std::string ask(net::Endpoint admin, std::string_view method, std::string_view target) {
  if (admin.address.is_unspecified())
    admin.address = *net::Address::parse(admin.address.is_v4() ? "127.0.0.1" : "::1");
  auto request = std::string(method) + " " + std::string(target) + " HTTP/1.1\r\nHost: " + admin.to_string() +
                 "\r\n\r\n";
  Answer answer;
  const net::Clock clock;
  net::Loop loop(clock, [&answer](std::string_view error) { answer.fault = error; });
  loop.post([&] {
    loop.spawn(exchange(loop, admin, std::move(request), answer));
    loop.finish();
  });
  loop.run();
  if (answer.fault.empty()) return answer.body;
  throw std::runtime_error("cannot ask Cubby at " + admin.to_string() + ": " + answer.fault +
                           ". Check that it runs on this machine, or pass its --admin-listen or --config.");
}

}  // namespace cubby::admin
