#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "cubby/net/address.hpp"
#include "cubby/net/buffer.hpp"
#include "cubby/net/pipe.hpp"
#include "cubby/net/socket.hpp"

namespace cubby::net {

class TlsSession;

enum class AsOf {
  kThisTurn,  ///< as the loop saw it when its turn began, which takes no system call
  kNow,
};

/// A TCP connection, plain or with TLS. Writes fail if the peer takes nothing for `patience`.
class Stream {
 public:
  Stream(Loop& loop, int descriptor, const Endpoint& peer);
  ~Stream();

  Loop& loop() const { return socket_.loop(); }
  const Endpoint& peer() const { return peer_; }
  Socket& socket() { return socket_; }
  bool is_plain() const { return tls_ == nullptr; }
  bool speaks_http2() const;

  /// What the search list made of the peer's name, if anything. It stays with a pooled connection.
  const std::string& full_name() const { return full_name_; }
  void set_full_name(std::string name) { full_name_ = std::move(name); }

  /// Adds at least one byte to `buffer`, or says why not.
  Task<Io> read(Buffer& buffer, Instant deadline);

  static constexpr std::size_t kMaxPieces = 6;

  /// Sends all pieces as one. `more_follows` lets them share a packet with a `send_file`.
  Task<Io> write(std::span<const std::string_view> pieces, Duration patience, bool more_follows = false);
  Task<Io> write(std::string_view bytes, Duration patience);

  /// The last piece also lies in `file`, and what the socket takes at once goes from there without a copy.
  Task<Io> write(std::span<const std::string_view> pieces, int file, std::uint64_t offset, Duration patience);

  /// Only for a plain stream.
  Task<Io> write(Pipe& pipe, Duration patience);

  /// The file's pages must be in memory, or this stalls the loop.
  Task<Io> send_file(int file, std::uint64_t offset, std::size_t size, Duration patience);

  /// Runs the handshake, after which all bytes go through `session`. Returns what went wrong, if anything.
  Task<std::string> start_tls(std::unique_ptr<TlsSession> session, Instant deadline);

  /// Keeps the kernel from queueing much more than the link is carrying, so that what is written next does
  /// not wait behind it.
  void keep_queue_short();

  void shut_down_writing();

  /// Makes closing send a reset, so that the peer cannot take it for the proper end.
  void reset_on_close();

  /// Ends the waits under way, and all later ones.
  void interrupt();

  /// Whether the peer has neither sent anything nor closed, which an idle connection must not have. If it
  /// has, the stream is of no more use.
  bool is_quiet(AsOf as_of = AsOf::kNow);

  /// Whether a read found TLS ended without its closing alert. That counts as `Io::kClosed`, but anyone on
  /// the way could have caused it, so what came before may not be all.
  bool was_closed_without_notice() const;

  bool has_undelivered_bytes() const;
  std::uint64_t bytes_written() const { return bytes_written_; }

 private:
  /// Sends with `attempt`, which returns a count or -1 with errno, until `size` bytes have gone. Unless it is
  /// urgent, it first waits for the loop's phase of sending.
  template <typename Attempt>
  Task<Io> send_all(std::size_t size, Duration patience, Attempt attempt, bool is_urgent = false);

  /// The same through TLS, with `encrypt`, which is given an offset and a count.
  template <typename Encrypt>
  Task<Io> send_records(std::size_t size, Duration patience, bool more_follows, Encrypt encrypt);

  bool has_had_its_turn();

  Socket socket_;
  Endpoint peer_;
  std::string full_name_;
  std::unique_ptr<TlsSession> tls_;
  std::uint64_t bytes_written_ = 0;
  std::uint64_t written_at_last_turn_ = 0;
};

}  // namespace cubby::net
