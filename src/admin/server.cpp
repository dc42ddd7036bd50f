#include "cubby/admin/server.hpp"

#include <unistd.h>

#include <thread>

#include "admin/routes.hpp"
#include "cubby/http/parser.hpp"
#include "cubby/proxy/connection.hpp"
#include "cubby/proxy/log.hpp"

namespace cubby::admin {
namespace {

constexpr std::size_t kMaxHeadSize = 16 * 1024;
constexpr std::size_t kMaxConnections = 256;
constexpr net::Duration kPatience = std::chrono::seconds(30);

std::string serialise(const Page& page, bool with_body, bool keep_alive) {
  auto response = http::make_response(page.status);
  response.fields.add("Content-Type", page.content_type);
  response.fields.add("Content-Length", std::to_string(page.body.size()));
  response.fields.add("Cache-Control", "no-store");
  response.fields.add("X-Content-Type-Options", "nosniff");
  if (page.status == 405) response.fields.add("Allow", page.allowed_methods);
  if (!keep_alive) response.fields.add("Connection", "close");
  return response.open_head().append("\r\n").append(with_body ? page.body : "");
}

}  // namespace

struct Server::State {
  State(net::Port port, Subject given, const net::Clock& clock)
      : subject(given), loop(clock, proxy::log_warning), listener(loop, std::move(port)) {}

  void accept(int descriptor, const net::Endpoint& peer) {
    if (connections < kMaxConnections) {
      loop.spawn(serve(descriptor, peer));
    } else {
      ::close(descriptor);
    }
  }

  net::Task<> serve(int descriptor, net::Endpoint peer) {
    proxy::Connection client(std::make_unique<net::Stream>(loop, descriptor, peer), kMaxHeadSize);
    ++connections;
    for (bool keep_alive = true; keep_alive;) {
      const auto head = co_await client.read_head(kMaxHeadSize, loop.after(kPatience));
      if (head.status != net::Io::kOk) break;
      http::Request request;
      const auto fault =
          head.is_too_large ? "its head is too large" : http::parse_request(head.text, request);
      keep_alive = !fault && request.wants_keep_alive() && http::framing_of(request).is_empty();
      const auto page = fault ? Page{400, "The request is invalid: " + std::string(*fault) + ".\n"}
                              : route(subject, request, peer.address);
      const auto answer = serialise(page, !request.is("HEAD"), keep_alive);
      const auto status = co_await client.stream().write(answer, kPatience);
      if (status != net::Io::kOk) break;
    }
    co_await client.linger();
    --connections;
  }

  Subject subject;
  net::Loop loop;
  net::Listener listener;
  std::size_t connections = 0;
  std::jthread thread;
};

Server::Server(net::Port port, Subject subject, const net::Clock& clock)
    : state_(std::make_unique<State>(std::move(port), subject, clock)) {
  state_->thread = std::jthread([&state = *state_] {
    state.loop.spawn(state.listener.run({std::bind_front(&State::accept, &state), proxy::log_debug}));
    state.loop.run();
  });
}

Server::~Server() {
  state_->loop.post([&state = *state_] {
    state.listener.stop();
    state.loop.abort();
    state.loop.finish();
  });
  state_->thread.join();
}

}  // namespace cubby::admin
