#include "net/name_lookups.hpp"

#include <ares.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <cstring>
#include <span>
#include <system_error>

namespace cubby::net {
namespace {

constexpr int kFirstTimeoutMs = 2000;
constexpr int kTries = 3;

int set_servers(ares_channel channel, const std::vector<Endpoint>& servers) {
  std::vector<ares_addr_port_node> nodes(servers.size());
  for (std::size_t i = 0; i < servers.size(); ++i) {
    const auto& bytes = servers[i].address.bytes;
    const std::size_t size = servers[i].address.is_v4() ? 4 : bytes.size();
    nodes[i].next = i + 1 < nodes.size() ? &nodes[i + 1] : nullptr;
    nodes[i].family = servers[i].address.is_v4() ? AF_INET : AF_INET6;
    nodes[i].udp_port = nodes[i].tcp_port = servers[i].port;
    std::memcpy(&nodes[i].addr, &bytes[bytes.size() - size], size);
  }
  return ares_set_servers_ports(channel, nodes.data());
}

Resolution failure(int status) {
  return {.error = ares_strerror(status), .timed_out = status == ARES_ETIMEOUT};
}

}  // namespace

struct NameLookups::Query {
  NameLookups& owner;
  std::string host;

  static void answered(void* pointer, int status, int /*timeouts*/, ares_addrinfo* answer) {
    const std::unique_ptr<Query> query(static_cast<Query*>(pointer));
    Resolution resolution;
    auto time_to_live = Duration::max();
    for (const auto* node = answer != nullptr ? answer->nodes : nullptr; node != nullptr;
         node = node->ai_next) {
      resolution.addresses.push_back(Endpoint::from_system(*node->ai_addr).address);
      time_to_live = std::min<Duration>(time_to_live, std::chrono::seconds(node->ai_ttl));
    }
    for (const auto* alias = answer != nullptr ? answer->cnames : nullptr; alias != nullptr;
         alias = alias->next) {
      time_to_live = std::min<Duration>(time_to_live, std::chrono::seconds(alias->ttl));
    }
    if (answer != nullptr) ares_freeaddrinfo(answer);
    if (resolution.addresses.empty()) {
      resolution = failure(status == ARES_SUCCESS ? ARES_ENODATA : status);
      time_to_live = {};
    }
    --query->owner.under_way_;
    query->owner.done_(query->host, std::move(resolution), time_to_live);
  }
};

NameLookups::NameLookups(std::vector<Endpoint> servers, Done done)
    : servers_(std::move(servers)),
      done_(std::move(done)),
      wake_up_(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  if (wake_up_ < 0) throw std::system_error(errno, std::generic_category(), "cannot start the resolver");
  thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
}

NameLookups::~NameLookups() {
  thread_.request_stop();
  ::eventfd_write(wake_up_, 1);
  thread_.join();
  ::close(wake_up_);
}

void NameLookups::start(std::string host) {
  const std::scoped_lock lock(mutex_);
  queued_.push_back(std::move(host));
  ::eventfd_write(wake_up_, 1);
}

void NameLookups::run(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    std::unique_lock lock(mutex_);
    const auto hosts = std::exchange(queued_, {});
    lock.unlock();
    for (const auto& host : hosts) send(host);
    // A new channel reads resolv.conf again, which changes when a laptop joins another network.
    if (under_way_ == 0) close_channel();
    wait_and_process();
  }
  close_channel();
}

void NameLookups::send(const std::string& host) {
  if (const int status = channel_ != nullptr ? ARES_SUCCESS : open_channel(); status != ARES_SUCCESS) {
    close_channel();
    done_(host, failure(status), {});
    return;
  }
  const ares_addrinfo_hints hints{.ai_family = AF_UNSPEC, .ai_socktype = SOCK_STREAM};
  ++under_way_;
  ares_getaddrinfo(channel_, host.c_str(), nullptr, &hints, Query::answered, new Query{*this, host});
}

int NameLookups::open_channel() {
  ares_options options{.timeout = kFirstTimeoutMs, .tries = kTries};
  options.sock_state_cb_data = &wanted_events_;
  options.sock_state_cb = [](void* pointer, ares_socket_t socket, int read, int write) {
    auto& wanted = *static_cast<std::map<int, short>*>(pointer);
    wanted[socket] = static_cast<short>((read != 0 ? POLLIN : 0) | (write != 0 ? POLLOUT : 0));
    if (read == 0 && write == 0) wanted.erase(socket);
  };
  const int status =
      ares_init_options(&channel_, &options, ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES | ARES_OPT_SOCK_STATE_CB);
  return status != ARES_SUCCESS || servers_.empty() ? status : set_servers(channel_, servers_);
}

void NameLookups::close_channel() {
  if (channel_ != nullptr) ares_destroy(std::exchange(channel_, nullptr));
}

void NameLookups::wait_and_process() {
  std::vector<pollfd> polled{{wake_up_, POLLIN, 0}};
  for (const auto& [socket, events] : wanted_events_) polled.push_back({socket, events, 0});
  timeval storage{};
  const timeval* timeout = channel_ != nullptr ? ares_timeout(channel_, nullptr, &storage) : nullptr;
  ::poll(polled.data(), polled.size(),
         timeout != nullptr ? static_cast<int>(timeout->tv_sec * 1000 + timeout->tv_usec / 1000 + 1) : -1);

  eventfd_t signals = 0;
  ::eventfd_read(wake_up_, &signals);
  if (channel_ == nullptr) return;
  for (const auto& each : std::span(polled).subspan(1)) {
    ares_process_fd(channel_, (each.revents & ~POLLOUT) != 0 ? each.fd : ARES_SOCKET_BAD,
                    (each.revents & POLLOUT) != 0 ? each.fd : ARES_SOCKET_BAD);
  }
  ares_process_fd(channel_, ARES_SOCKET_BAD, ARES_SOCKET_BAD);  // timeouts
}

}  // namespace cubby::net
