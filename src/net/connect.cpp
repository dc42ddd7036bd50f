#include "cubby/net/connect.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <list>

#include "cubby/net/event.hpp"

namespace cubby::net {
namespace {

constexpr Duration kHeadStart{250};

void alternate_families(std::vector<Endpoint>& endpoints) {
  for (auto next = endpoints.begin() + 1; next < endpoints.end(); ++next) {
    const auto other = std::find_if(next, endpoints.end(), [&](const Endpoint& endpoint) {
      return endpoint.address.is_v4() != (next - 1)->address.is_v4();
    });
    if (other != endpoints.end()) std::rotate(next, other, other + 1);
  }
}

/// Connection attempts that run side by side.
class Race {
 public:
  Race(Loop& loop, Instant deadline)
      : loop_(loop), deadline_(deadline), progress_(std::make_shared<Event>(loop)) {}

  Task<Connected> run(const std::vector<Endpoint>& endpoints) {
    bool has_time = true;
    for (auto next = endpoints.begin(); next != endpoints.end() && !result_.stream && has_time; ++next) {
      attempts_.push_back(attempt(*next));
      attempts_.back().start();
      co_await progress_->wait(std::min(deadline_, loop_.after(kHeadStart)));
      has_time = loop_.clock().now() < deadline_;
    }
    while (!result_.stream && !pending_.empty()) co_await progress_->wait(kNoDeadline);
    for (auto& loser : pending_) loser->interrupt();
    for (auto& attempt : attempts_) co_await attempt;
    co_return std::move(result_);
  }

 private:
  Task<> attempt(Endpoint endpoint) {
    sockaddr_storage address{};
    const auto size = static_cast<socklen_t>(endpoint.to_system(address));
    const int descriptor = ::socket(address.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int error =
        descriptor < 0 || ::connect(descriptor, reinterpret_cast<sockaddr*>(&address), size) != 0 ? errno : 0;
    if (descriptor >= 0) {
      const auto stream =
          pending_.insert(pending_.end(), std::make_unique<Stream>(loop_, descriptor, endpoint));
      if (error == EINPROGRESS) {
        const auto ready = co_await (*stream)->socket().wait_until_ready(Direction::kWrite, deadline_);
        socklen_t error_size = sizeof error;
        ::getsockopt(descriptor, SOL_SOCKET, SO_ERROR, &error, &error_size);
        if (ready == Io::kTimedOut) error = ETIMEDOUT;
      }
      if (error == 0 && !result_.stream) result_.stream = std::move(*stream);
      pending_.erase(stream);
    }
    // "Unreachable" often means only that this machine has no IPv6, which explains nothing.
    if (error != 0 && (result_.error == 0 || (error != ENETUNREACH && error != EADDRNOTAVAIL)))
      result_.error = error;
    progress_->signal();
  }

  Loop& loop_;
  Instant deadline_;
  std::shared_ptr<Event> progress_;
  std::list<Task<>> attempts_;
  std::list<std::unique_ptr<Stream>> pending_;
  Connected result_;
};

}  // namespace

Task<Connected> connect(Loop& loop, std::vector<Endpoint> endpoints, Instant deadline) {
  alternate_families(endpoints);
  Race race(loop, deadline);
  co_return co_await race.run(endpoints);
}

bool is_own_address(const Address& address) {
  // Only our own addresses can be bound. In doubt, as when no descriptor is free, the answer is yes.
  sockaddr_storage system{};
  const auto size = static_cast<socklen_t>(Endpoint{address}.to_system(system));
  const int descriptor = ::socket(system.ss_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (descriptor < 0) return true;
  const bool is_own =
      ::bind(descriptor, reinterpret_cast<sockaddr*>(&system), size) == 0 || errno != EADDRNOTAVAIL;
  ::close(descriptor);
  return is_own;
}

}  // namespace cubby::net
