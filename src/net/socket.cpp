#include "cubby/net/socket.hpp"

#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace cubby::net {
namespace {

/// A peer that sends as fast as we read never makes us wait, so after so many reads the others get a turn.
constexpr std::uint8_t kReadsPerTurn = 4;

constexpr std::uint32_t kFailure = EPOLLERR | EPOLLHUP;
constexpr std::uint32_t kStopInInput = EPOLLRDHUP | EPOLLPRI | kFailure;

}  // namespace

bool Socket::Operation::await_ready() {
  if (owner_.is_interrupted(direction_)) {
    result_ = {Io::kTimedOut};
    return true;
  }
  if (!into_.empty()) result_ = owner_.try_read(into_);
  return result_ && ++owner_.reads_without_waiting_ < kReadsPerTurn;
}

void Socket::Operation::await_suspend(std::coroutine_handle<> task) {
  owner_.reads_without_waiting_ = 0;
  if (result_) return owner_.loop_.resume_next_turn(task);
  task_ = task;
  owner_.side(direction_).waiting = this;
  owner_.loop_.watch(*this, deadline_);
  // The event may have passed already.
  if (direction_ == Direction::kWrite || owner_.may_have_input_) owner_.subscribe(EPOLL_CTL_MOD);
}

void Socket::Operation::go_on() {
  if (const auto result = into_.empty() ? Transfer{} : owner_.try_read(into_)) end(*result);
}

void Socket::Operation::end(Transfer result) {
  result_ = result;
  unlink();
  owner_.side(direction_).waiting = nullptr;
  owner_.loop_.resume_in(Loop::Phase::kWork, task_);
}

Socket::Socket(Loop& loop, int descriptor) : loop_(loop), descriptor_(descriptor) {
  if (subscribe(EPOLL_CTL_ADD) == 0) return;
  const int error = errno;
  ::close(descriptor);
  throw std::system_error(error, std::generic_category(), "cannot watch a socket");
}

Socket::~Socket() {
  // Closing would not do this for a socket that systemd holds too.
  ::epoll_ctl(loop_.socket_set(), EPOLL_CTL_DEL, descriptor_, nullptr);
  ::close(descriptor_);
}

std::optional<Transfer> Socket::try_read(std::span<char> into) {
  if (!may_have_input_) return std::nullopt;
  const auto count = ::recv(descriptor_, into.data(), into.size(), 0);
  if (count > 0) {
    const auto size = static_cast<std::size_t>(count);
    may_have_input_ = size == into.size() || may_read_stop_early_;
    return Transfer{Io::kOk, size};
  }
  if (count == 0) return Transfer{Io::kClosed};
  if (errno != EAGAIN) return Transfer{Io::kFailed};
  may_have_input_ = false;
  return std::nullopt;
}

Task<Io> Socket::wait_until_ready(Direction direction, Instant deadline) {
  Operation operation(*this, direction, {}, deadline);
  const auto result = co_await operation;
  co_return result.status;
}

void Socket::set_interrupted(Direction direction, bool is_interrupted) {
  side(direction).is_interrupted = is_interrupted;
  if (auto* waiting = side(direction).waiting; waiting != nullptr && is_interrupted) waiting->expire();
}

int Socket::subscribe(int how) {
  epoll_event wanted{.events = EPOLLIN | kStopInInput | EPOLLET, .data = {.ptr = this}};
  if (side(Direction::kWrite).waiting != nullptr) wanted.events |= EPOLLOUT;
  return ::epoll_ctl(loop_.socket_set(), how, descriptor_, &wanted);
}

void Socket::take_events(std::uint32_t events) {
  if ((events & kStopInInput) != 0) may_read_stop_early_ = true;
  if ((events & (EPOLLIN | kStopInInput)) != 0) {
    may_have_input_ = true;
    if (auto* reading = side(Direction::kRead).waiting) reading->go_on();
  }
  auto* writing = side(Direction::kWrite).waiting;
  if (writing != nullptr && (events & (EPOLLOUT | kFailure)) != 0) writing->go_on();
}

}  // namespace cubby::net
