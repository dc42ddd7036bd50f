#include "cubby/admin/server.hpp"

#include <unistd.h>

#include <set>
#include <thread>

#include "admin/slow_exchange.hpp"
#include "cubby/http/parser.hpp"
#include "cubby/proxy/connection.hpp"
#include "cubby/proxy/log.hpp"

namespace cubby::admin {
namespace {

constexpr std::size_t kMaxHeadSize = 256 * 1024;  // room for a long URL, percent-encoded
constexpr std::size_t kFirstReadSize = 4096;
constexpr std::size_t kMaxConnections = 1024;
constexpr std::size_t kMaxConnectionsOfAPeer = 64;  // so that one cannot keep the health check out
constexpr std::size_t kMaxSlowPages = 32;
constexpr net::Duration kPatience = std::chrono::seconds(30);

}  // namespace

struct Server::State {
  State(net::Port port, Subject subject, Options options)
      : watch(std::move(subject), std::move(options)),
        loop(watch.subject.clock, proxy::log_warning),
        listener(loop, std::move(port)) {}

  void accept(int descriptor, const net::Endpoint& peer) {
    if (peers.size() < kMaxConnections && peers.count(peer.address) < kMaxConnectionsOfAPeer) {
      loop.spawn(serve(descriptor, peer));
    } else {
      ::close(descriptor);
    }
  }

  net::Task<> serve(int descriptor, net::Endpoint peer) {
    proxy::Connection client(std::make_unique<net::Stream>(loop, descriptor, peer), kFirstReadSize);
    const auto entry = peers.insert(peer.address);
    const auto leave = [this, entry](State*) { peers.erase(entry); };
    const std::unique_ptr<State, decltype(leave)> presence(this, leave);
    for (bool keep_alive = true; keep_alive;) {
      const auto head = co_await client.read_head(kMaxHeadSize, loop.after(kPatience));
      if (head.status != net::Io::kOk) break;
      http::Request request;
      const auto fault =
          head.is_too_large ? "its head is too large" : http::parse_request(head.text, request);
      keep_alive = !fault && request.wants_keep_alive() && http::framing_of(request).is_empty();
      auto answer = fault ? error_page(400, "the request is invalid: " + std::string(*fault))
                          : route(watch, request, peer.address);
      if (std::holds_alternative<SlowPage>(answer) && slow_pages == kMaxSlowPages)
        answer = error_page(503, "too many searches, purges and transfers are under way; try again");
      std::string bytes;
      if (const auto* slow = std::get_if<SlowPage>(&answer)) {
        ++slow_pages;
        bytes = co_await run_on_thread(*slow, client, request, stopping.get_token(), keep_alive);
        --slow_pages;
      } else {
        bytes = serialise(std::get<Page>(answer), !request.is("HEAD"), keep_alive);
      }
      const auto status = co_await client.stream().write(bytes, kPatience);
      if (status != net::Io::kOk || bytes.empty()) break;
    }
    co_await client.linger();
  }

  net::Task<> keep_histories() {
    while (!loop.is_aborting()) {
      watch.add_to_histories();
      co_await net::pause(loop, loop.after(Watch::kShortestStep));
    }
  }

  Watch watch;
  net::Loop loop;
  net::Listener listener;
  std::multiset<net::Address> peers;  ///< of the open connections
  std::size_t slow_pages = 0;
  std::stop_source stopping;
  std::jthread thread;
};

Server::Server(net::Port port, Subject subject, Options options)
    : state_(std::make_unique<State>(std::move(port), std::move(subject), std::move(options))) {
  state_->thread = std::jthread([&state = *state_] {
    state.loop.spawn(state.keep_histories());
    state.loop.spawn(state.listener.run({std::bind_front(&State::accept, &state), proxy::log_debug}));
    state.loop.run();
  });
}

Server::~Server() {
  state_->stopping.request_stop();
  state_->loop.post([&state = *state_] {
    state.listener.stop();
    state.loop.abort();
    state.loop.finish();
  });
  state_->thread.join();
}

void Server::reconfigure(Options options) {
  state_->loop.post([&watch = state_->watch, options = std::move(options)] { watch.reconfigure(options); });
}

}  // namespace cubby::admin
