#include "cubby/proxy/server.hpp"

#include <pthread.h>
#include <sched.h>

#include <future>
#include <random>
#include <thread>

#include "cubby/net/resolver.hpp"
#include "cubby/net/tls.hpp"
#include "proxy/access.hpp"
#include "proxy/access_log.hpp"
#include "proxy/admission.hpp"
#include "proxy/client_flow.hpp"
#include "proxy/connection_count.hpp"
#include "proxy/fetch_table.hpp"
#include "proxy/interception.hpp"
#include "proxy/logins.hpp"
#include "proxy/parents.hpp"

namespace cubby::proxy {
namespace {

unsigned usable_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores)
                                                         : std::max(1U, std::thread::hardware_concurrency());
}

void begin_draining(Worker& worker) {
  worker.is_draining = true;
  for (auto& client : worker.idle_clients)
    client.stream->socket().set_interrupted(net::Direction::kRead, true);
  worker.loop.finish();
}

}  // namespace

struct Server::State {
  State(const Options& given, std::optional<net::Endpoint> admin, const cache::Classifier& classes,
        const net::Clock& time)
      : options(given), classifier(classes), clock(time), access(options.access, admin) {}

  /// One loop accepts for all. SO_REUSEPORT would let a second Cubby share the port unnoticed.
  void hand_out(int descriptor, const net::Endpoint& peer) {
    auto& worker = *workers[next_worker++ % workers.size()];
    worker.loop.post(
        [&worker, descriptor, peer] { worker.loop.spawn(serve_client(worker, descriptor, peer)); });
  }

  const Options options;
  const cache::Classifier& classifier;
  const net::Clock& clock;
  const AccessRules access;
  const Rules rules{options, classifier.names()};
  const Parents parents{options.parents};
  std::atomic<bool> is_offline = options.offline;
  Admissions admissions;
  const net::TlsClient tls{options.tls.origin_ca};
  Interception interception{options.tls, clock};
  ConnectionCount connections{options.limits};
  AccessLog access_log{options.access_log};
  FetchTable fetches;

  std::vector<std::unique_ptr<Worker>> workers;
  // The threads of these two call into the loops, so they end first.
  net::Resolver resolver{options.name_servers, clock};
  Logins logins{options.access, clock};
  std::vector<std::unique_ptr<net::Listener>> listeners;
  std::vector<std::future<void>> running;
  std::size_t next_worker = 0;
};

Server::Server(const Options& options, std::optional<net::Endpoint> admin,
               const cache::Classifier& classifier, const net::Clock& clock)
    : state_(std::make_unique<State>(options, admin, classifier, clock)) {}

Server::~Server() { stop(); }

void Server::start(std::vector<net::Port> ports, store::Store& store) {
  auto& state = *state_;
  const Shared shared{state.options,
                      state.classifier,
                      store,
                      state.fetches,
                      state.resolver,
                      state.tls,
                      state.interception,
                      state.rules,
                      state.parents,
                      state.access,
                      state.logins,
                      state.admissions,
                      state.is_offline,
                      state.connections,
                      state.access_log,
                      "cubby-" + std::to_string(std::random_device{}() | 1U << 31)};
  if (const auto* authority = state.interception.authority())
    log_info("intercepting with the CA in " + state.options.tls.ca_directory.string() + ", SHA-256 " +
             authority->fingerprint());
  if (state.is_offline) log_info("offline: no origin is contacted");
  const unsigned threads = state.options.threads != 0 ? state.options.threads : usable_cores();
  for (unsigned i = 0; i < threads; ++i)
    state.workers.push_back(std::make_unique<Worker>(shared, state.clock));

  auto& accepting = state.workers.front()->loop;
  for (auto& port : ports) {
    auto& listener =
        *state.listeners.emplace_back(std::make_unique<net::Listener>(accepting, std::move(port)));
    accepting.post([&] {
      accepting.spawn(listener.run({std::bind_front(&State::hand_out, &state), [](std::string_view cause) {
                                      log_warning("cannot accept connections for now: " + std::string(cause));
                                    }}));
    });
  }
  for (auto& worker : state.workers) {
    state.running.push_back(std::async(std::launch::async, [&loop = worker->loop] {
      pthread_setname_np(pthread_self(), "cubby-loop");
      loop.run();
    }));
  }
}

void Server::stop() {
  auto& state = *state_;
  if (state.running.empty()) return;
  // From the accepting thread, so that no loop is handed a client after it has finished.
  state.workers.front()->loop.post([&state] {
    for (auto& listener : state.listeners) listener->stop();
    for (auto& worker : state.workers) worker->loop.post([&worker] { begin_draining(*worker); });
  });
  const auto deadline = std::chrono::steady_clock::now() + state.options.timeouts.drain;
  for (auto& thread : state.running) thread.wait_until(deadline);
  for (auto& worker : state.workers) worker->loop.post([&loop = worker->loop] { loop.abort(); });
  for (auto& thread : std::exchange(state.running, {})) thread.get();
}

void Server::reopen_access_log() { state_->access_log.reopen(); }

bool Server::is_offline() const { return state_->is_offline; }

void Server::set_offline(bool is_offline) { state_->is_offline = is_offline; }

std::vector<const Counters*> Server::counters() const {
  std::vector<const Counters*> all;
  all.reserve(state_->workers.size());
  for (const auto& worker : state_->workers) all.push_back(&worker->counters);
  return all;
}

std::uint64_t Server::open_connections() const { return state_->connections.total(); }

std::uint64_t Server::dropped_log_lines() const { return state_->access_log.dropped_lines(); }

}  // namespace cubby::proxy
