#include "cubby/net/socket.hpp"

#include <unistd.h>

#include <array>
#include <utility>

#include <boost/asio/basic_stream_socket.hpp>
#include <boost/asio/generic/stream_protocol.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>

namespace cubby::net {
namespace {

namespace asio = boost::asio;
using Error = boost::system::error_code;

// Naming the executor spares every operation the cost of `any_io_executor`.
using AsioSocket = asio::basic_stream_socket<asio::generic::stream_protocol, asio::io_context::executor_type>;

/// Asio takes this many events from epoll in a turn. More reads that pass epoll by would starve those that
/// wait there.
constexpr unsigned kMaxReadsPutOff = 128;
thread_local unsigned reads_put_off = 0;

}  // namespace

struct Socket::State {
  AsioSocket socket;
  std::array<bool, 2> is_interrupted{};
  bool is_drained = false;  ///< by the last read
};

/// A read, or a wait for readiness if there is nothing to read into.
class Socket::Operation : private Watched {
 public:
  Operation(Socket& owner, Direction direction, std::span<char> into, Instant deadline)
      : owner_(owner), direction_(direction), into_(into), deadline_(deadline) {}

  bool await_ready() const { return must_give_up(); }

  void await_suspend(std::coroutine_handle<> task) {
    task_ = task;
    owner_.loop_.watch(*this, deadline_);
    if (into_.empty() || !owner_.state_->is_drained || reads_put_off >= kMaxReadsPutOff) return begin();
    put_off();
  }

  Transfer await_resume() const { return result_; }

 private:
  bool must_give_up() const { return is_expired_ || owner_.is_interrupted(direction_); }

  /// Asio tries each read at once. On a busy loop, the bytes come while the others have their turn.
  void put_off() {
    ++reads_put_off;
    asio::post(owner_.state_->socket.get_executor(), [this] {
      --reads_put_off;
      must_give_up() ? resume() : begin();
    });
  }

  void begin() {
    auto& socket = owner_.state_->socket;
    if (into_.empty()) {
      socket.async_wait(direction_ == Direction::kRead ? AsioSocket::wait_read : AsioSocket::wait_write,
                        [this](const Error& error) { end(error, 0); });
    } else {
      socket.async_read_some(asio::buffer(into_.data(), into_.size()),
                             [this](const Error& error, std::size_t size) { end(error, size); });
    }
  }

  void end(const Error& error, std::size_t size) {
    if (!error) {
      result_ = {Io::kOk, size};
      owner_.state_->is_drained = size < into_.size();
    } else if (error != asio::error::operation_aborted) {
      result_ = {error == asio::error::eof ? Io::kClosed : Io::kFailed};
    } else if (!must_give_up()) {
      return begin();  // Asio cancels both directions at once, and the other one was meant
    }
    resume();
  }

  void resume() {
    unlink();
    task_.resume();
  }

  void expire() override {
    is_expired_ = true;
    owner_.state_->socket.cancel();
  }

  Socket& owner_;
  Direction direction_;
  bool is_expired_ = false;
  std::span<char> into_;
  Instant deadline_;
  std::coroutine_handle<> task_;
  Transfer result_{Io::kTimedOut};
};

Socket::Socket(Loop& loop, int descriptor)
    : loop_(loop), descriptor_(descriptor), state_(new State{AsioSocket(loop.context())}) {
  Error error;
  if (state_->socket.assign({AF_INET6, IPPROTO_TCP}, descriptor, error)) {
    ::close(descriptor);
    throw std::system_error(error.value(), std::generic_category(), "cannot watch a socket");
  }
}

Socket::~Socket() = default;

Task<Transfer> Socket::read_some(std::span<char> into, Instant deadline) {
  Operation operation(*this, Direction::kRead, into, deadline);
  co_return co_await operation;
}

Task<Io> Socket::wait_until_ready(Direction direction, Instant deadline) {
  Operation operation(*this, direction, {}, deadline);
  const auto result = co_await operation;
  co_return result.status;
}

void Socket::set_interrupted(Direction direction, bool is_interrupted) {
  state_->is_interrupted[static_cast<std::size_t>(direction)] = is_interrupted;
  if (is_interrupted) state_->socket.cancel();
}

bool Socket::is_interrupted(Direction direction) const {
  return state_->is_interrupted[static_cast<std::size_t>(direction)] || loop_.is_aborting();
}

}  // namespace cubby::net
