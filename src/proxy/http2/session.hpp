#pragma once

#include <map>

#include "cubby/proxy/connection.hpp"
#include "proxy/http2/flood_guard.hpp"
#include "proxy/http2/stream.hpp"

namespace cubby::proxy {

/// One HTTP/2 connection, from either side: it carries bytes between nghttp2 and the socket, and holds the
/// peer to the limits in docs/reference/http2.md.
class Http2Session : private net::Watched {
 public:
  Http2Session(const Http2Session&) = delete;
  ~Http2Session() override;

  /// Whether either side has given up on the other's HTTP/2.
  bool has_protocol_error() const { return has_protocol_error_; }

 protected:
  Http2Session(Worker& worker, Connection& connection, bool is_server);

  /// Returns when the connection has ended, and with it every stream.
  Task<> run();

  /// The streams under way may finish, and then the connection ends.
  void go_away(std::uint32_t error = NGHTTP2_NO_ERROR, std::string_view why = "");
  /// Without waiting for them.
  void end_now(std::uint32_t error, std::string_view why);

  /// Has nghttp2 turn what was submitted into bytes, which the loop's next turn writes. Not for its
  /// callbacks.
  void flush();
  void set_deadline(net::Instant deadline);

  Worker& worker() const { return worker_; }
  nghttp2_session* get() const { return session_; }
  std::size_t open_streams() const { return streams_.size(); }
  bool is_ending() const { return is_ending_; }
  /// When the head began that has yet to end.
  std::optional<net::Instant> head_began() const { return head_began_; }

  /// A request is whole up to its body. This runs inside nghttp2, and may only make a stream.
  virtual void on_request(std::int32_t /*id*/) {}
  /// After each read.
  virtual void on_input() = 0;
  virtual void on_last_stream_gone() = 0;
  /// It must not resume a coroutine.
  virtual void on_deadline() = 0;

 private:
  friend class Http2Stream;
  struct Callbacks;

  static const nghttp2_data_provider kBodyProvider;

  Task<> keep_reading();
  Task<> keep_writing();
  void fill_output();
  void stop_reading();
  void expire() override;
  Http2Stream* find(std::int32_t id) const;
  void forget(std::int32_t id);

  Worker& worker_;
  Connection& connection_;
  const bool is_server_;
  nghttp2_session* session_ = nullptr;
  std::map<std::int32_t, Http2Stream*> streams_;

  Http2Head head_;  ///< the one that is arriving
  std::optional<net::Instant> head_began_;
  FloodGuard guard_;

  std::string output_;
  Wakeup writer_;
  bool has_gone_away_ = false;
  bool has_protocol_error_ = false;
  bool is_ending_ = false;
  bool is_broken_ = false;  ///< nghttp2 may not be called again
};

}  // namespace cubby::proxy
