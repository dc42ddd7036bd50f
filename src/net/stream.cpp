#include "cubby/net/stream.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/ioctl.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <utility>

#include "cubby/net/tls.hpp"
#include "net/tls/wire.hpp"

namespace cubby::net {
namespace {

/// A peer that reads as fast as we write never makes us wait, so after this much the others get a turn.
constexpr std::uint64_t kBytesPerTurn = 2 << 20;

constexpr std::size_t kTlsRecordSize = 16 * 1024;

/// A slow client holds this much. Larger writes would leave the processor's cache, and save little.
constexpr std::size_t kLargestTlsWrite = 8 * kTlsRecordSize;

/// Less is cheaper to copy than to send with a second system call.
constexpr std::size_t kWorthSendfile = 8192;

/// Up to this size, joining the pieces here costs less than having the kernel gather them.
constexpr std::size_t kLargestJoin = 4096;

ssize_t send_joined(int descriptor, std::span<const std::string_view> pieces, std::size_t skip, int flags) {
  std::array<char, kLargestJoin> joined;
  std::size_t size = 0;
  for (const auto piece : pieces) size += piece.copy(joined.data() + size, piece.size());
  return ::send(descriptor, joined.data() + skip, size - skip, flags | MSG_NOSIGNAL);
}

ssize_t send_gathered(int descriptor, std::span<const std::string_view> pieces, std::size_t skip, int flags) {
  std::array<iovec, Stream::kMaxPieces> vectors;
  msghdr message{.msg_iov = vectors.data()};
  for (const auto piece : pieces) {
    const auto skipped = std::min(skip, piece.size());
    skip -= skipped;
    if (skipped < piece.size())
      vectors.at(message.msg_iovlen++) = {const_cast<char*>(piece.data()) + skipped, piece.size() - skipped};
  }
  return ::sendmsg(descriptor, &message, flags | MSG_NOSIGNAL);
}

std::size_t size_of(std::span<const std::string_view> pieces) {
  std::size_t size = 0;
  for (const auto piece : pieces) size += piece.size();
  return size;
}

ssize_t send_pieces(int descriptor, std::span<const std::string_view> pieces, std::size_t skip, int flags) {
  return (size_of(pieces) <= kLargestJoin ? send_joined : send_gathered)(descriptor, pieces, skip, flags);
}

/// Small pieces share a record.
bool encrypt_pieces(TlsSession& tls, std::span<const std::string_view> pieces, std::size_t skip,
                    std::size_t size) {
  std::array<char, kTlsRecordSize> record;
  std::size_t joined = 0;
  for (auto piece : pieces) {
    const auto skipped = std::min(skip, piece.size());
    skip -= skipped;
    piece = piece.substr(skipped, size);
    size -= piece.size();
    while (!piece.empty()) {
      if (joined == 0 && (size == 0 || piece.size() >= record.size())) {
        if (!tls.encrypt(piece)) return false;
        break;
      }
      const auto taken = piece.copy(record.data() + joined, record.size() - joined);
      piece.remove_prefix(taken);
      joined += taken;
      if (joined == record.size() && !tls.encrypt({record.data(), std::exchange(joined, 0)})) return false;
    }
  }
  return tls.encrypt({record.data(), joined});
}

bool encrypt_file(TlsSession& tls, int file, std::uint64_t offset, std::size_t size) {
  std::array<char, 4 * kTlsRecordSize> block;
  for (const auto end = offset + size; offset < end;) {
    const auto count = ::pread(file, block.data(), std::min<std::uint64_t>(block.size(), end - offset),
                               static_cast<off_t>(offset));
    if (count <= 0 || !tls.encrypt({block.data(), static_cast<std::size_t>(count)})) return false;
    offset += count;
  }
  return true;
}

}  // namespace

Stream::Stream(Loop& loop, int descriptor, const Endpoint& peer) : socket_(loop, descriptor), peer_(peer) {
  const int on = 1;
  ::setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
}

Stream::~Stream() = default;

Task<Io> Stream::read(Buffer& buffer, Instant deadline) {
  Transfer result;
  if (tls_) {
    result = co_await tls_->read_some(buffer.prepare(), deadline);
  } else {
    auto reading = socket_.read_some(buffer.prepare(), deadline);
    result = co_await reading;
  }
  buffer.commit(result.size);
  co_return result.status;
}

bool Stream::has_had_its_turn() {
  if (bytes_written_ - written_at_last_turn_ < kBytesPerTurn) return false;
  written_at_last_turn_ = bytes_written_;
  return true;
}

template <typename Attempt>
Task<Io> Stream::send_all(std::size_t size, Duration patience, Attempt attempt, bool is_urgent) {
  if (!is_urgent) co_await loop().join(Loop::Phase::kSending);
  for (std::size_t sent = 0; sent < size;) {
    if (has_had_its_turn()) {
      co_await loop().yield();
      if (loop().is_aborting()) co_return Io::kTimedOut;
    }
    const ssize_t count = attempt(sent);
    if (count > 0) {
      sent += count;
      bytes_written_ += count;
      continue;
    }
    if (count == 0 || errno != EAGAIN) co_return Io::kFailed;
    const auto ready = co_await socket_.wait_until_ready(Direction::kWrite, loop().after(patience));
    if (ready != Io::kOk) co_return ready;
  }
  if (!is_urgent) co_await loop().join(Loop::Phase::kWork);
  co_return Io::kOk;
}

template <typename Encrypt>
Task<Io> Stream::send_records(std::size_t size, Duration patience, bool more_follows, Encrypt encrypt) {
  auto& wire = tls_->wire();
  const bool is_small = size <= kTlsRecordSize;
  for (std::size_t sent = 0; sent < size;) {
    if (has_had_its_turn()) co_await loop().yield();
    if (loop().is_aborting()) co_return Io::kTimedOut;
    const auto count = std::min(size - sent, kLargestTlsWrite);
    wire.expect(count);
    if (!encrypt(sent, count)) co_return Io::kFailed;
    sent += count;
    if (is_small) co_await loop().join(Loop::Phase::kSending);
    const auto status = co_await wire.flush(patience, more_follows || sent < size);
    bytes_written_ += count - std::min(count, wire.unsent());
    if (status != Io::kOk) co_return status;
  }
  if (is_small) co_await loop().join(Loop::Phase::kWork);
  co_return Io::kOk;
}

Task<Io> Stream::write(std::span<const std::string_view> pieces, Duration patience, bool more_follows) {
  if (tls_) {
    return send_records(size_of(pieces), patience, more_follows,
                        [this, pieces](std::size_t sent, std::size_t count) {
                          return encrypt_pieces(*tls_, pieces, sent, count);
                        });
  }
  return send_all(size_of(pieces), patience, [this, pieces, more_follows](std::size_t sent) {
    return send_pieces(socket_.descriptor(), pieces, sent, more_follows ? MSG_MORE : 0);
  });
}

Task<Io> Stream::write(std::span<const std::string_view> pieces, int file, std::uint64_t offset,
                       Duration patience) {
  if (tls_ || pieces.back().size() < kWorthSendfile) return write(pieces, patience);
  auto attempt = [=, this, is_first = true](std::size_t sent) mutable {
    if (!std::exchange(is_first, false)) return send_pieces(socket_.descriptor(), pieces, sent, 0);
    const auto front = pieces.first(pieces.size() - 1);
    const auto count = send_pieces(socket_.descriptor(), front, 0, MSG_MORE);
    if (std::cmp_less(count, size_of(front))) return count;
    auto position = static_cast<off_t>(offset);
    const auto more = ::sendfile(socket_.descriptor(), file, &position, pieces.back().size());
    return count == 0 ? more : count + std::max<ssize_t>(more, 0);
  };
  return send_all(size_of(pieces), patience, attempt, /*is_urgent=*/true);
}

Task<Io> Stream::write(std::string_view bytes, Duration patience) {
  co_return co_await write(std::span(&bytes, 1), patience);
}

Task<Io> Stream::write(Pipe& pipe, Duration patience) {
  const auto attempt = [this, &pipe](std::size_t) { return pipe.drain_to(socket_.descriptor()); };
  return send_all(pipe.size(), patience, attempt,
                  /*is_urgent=*/true);  // so that one pipe serves all fast tunnels
}

Task<Io> Stream::send_file(int file, std::uint64_t offset, std::size_t size, Duration patience) {
  if (tls_) {
    return send_records(size, patience, false, [=, this](std::size_t sent, std::size_t count) {
      return encrypt_file(*tls_, file, offset + sent, count);
    });
  }
  return send_all(size, patience, [=, this](std::size_t sent) {
    auto position = static_cast<off_t>(offset + sent);
    return ::sendfile(socket_.descriptor(), file, &position, size - sent);
  });
}

Task<std::string> Stream::start_tls(std::unique_ptr<TlsSession> session, Instant deadline) {
  session->nest_in(std::move(tls_));
  tls_ = std::move(session);
  return tls_->handshake(socket_, deadline);
}

bool Stream::speaks_http2() const { return tls_ && tls_->speaks_http2(); }

void Stream::keep_queue_short() {
  const int unsent_bytes = 128 * 1024;
  ::setsockopt(socket_.descriptor(), IPPROTO_TCP, TCP_NOTSENT_LOWAT, &unsent_bytes, sizeof unsent_bytes);
}

void Stream::shut_down_writing() {
  if (tls_) tls_->send_close_notice();
  ::shutdown(socket_.descriptor(), SHUT_WR);
}

void Stream::reset_on_close() {
  const linger at_once{.l_onoff = 1, .l_linger = 0};
  ::setsockopt(socket_.descriptor(), SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
}

void Stream::interrupt() {
  socket_.set_interrupted(Direction::kRead, true);
  socket_.set_interrupted(Direction::kWrite, true);
}

bool Stream::was_closed_without_notice() const { return tls_ && tls_->was_closed_without_notice(); }

bool Stream::has_undelivered_bytes() const {
  int count = 0;
  return ::ioctl(socket_.descriptor(), TIOCOUTQ, &count) == 0 && count > 0;
}

bool Stream::is_quiet(AsOf as_of) {
  if (as_of == AsOf::kNow) socket_.expect_input();
  if (tls_) return tls_->is_quiet();
  char byte = 0;
  return !socket_.try_read({&byte, 1});
}

}  // namespace cubby::net
