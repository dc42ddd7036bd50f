#pragma once

#include <filesystem>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>

#include "cubby/net/socket.hpp"

struct ssl_st;
struct ssl_ctx_st;
struct x509_store_ctx_st;

namespace cubby::net {

class TlsWire;

/// One end of a TLS connection.
class TlsSession {
 public:
  /// Takes over `ssl`. `early_bytes` were read from the socket before it was known to carry TLS.
  explicit TlsSession(ssl_st* ssl, std::string_view early_bytes = {});
  TlsSession(const TlsSession&) = delete;
  ~TlsSession();

  /// Has its records travel as the content of `outer`, as through an HTTPS proxy. This comes before the
  /// handshake.
  void nest_in(std::unique_ptr<TlsSession> outer) { outer_ = std::move(outer); }

  /// Beside HTTP/1.1, by ALPN. This comes before the handshake, and `speaks_http2` after it.
  void offer_http2();
  bool speaks_http2() const;

  /// OpenSSL's ALPN callback, for a server's context.
  static int choose_protocol(ssl_st* ssl, const unsigned char** chosen, unsigned char* size,
                             const unsigned char* offered, unsigned offered_size, void* unused);

  /// Returns what went wrong, if anything. That starts with "the certificate" if the peer's is not trusted.
  Task<std::string> handshake(Socket& socket, Instant deadline);

  /// Takes as many records as have come and fit.
  Task<Transfer> read_some(std::span<char> into, Instant deadline);

  /// Turns the bytes into records, which wait in `wire`. False if the session has failed.
  bool encrypt(std::string_view bytes);
  TlsWire& wire() const { return outer_ ? outer_->wire() : *wire_; }

  void send_close_notice();

  /// Whether no data waits to be read and the peer has not closed. If not, the session is of no more use.
  bool is_quiet();

  bool was_closed_without_notice() const { return was_closed_without_notice_; }

 private:
  friend class TlsClient;

  /// OpenSSL's verify callback. It changes no verdict.
  static int note_issuer(int is_trusted, x509_store_ctx_st* chain);

  std::string explain_distrust(long verdict) const;
  bool has_ended_between_records() const;

  /// Makes an OpenSSL call, which returns its verdict. Empty if it has to wait for input.
  template <typename Call>
  std::optional<Io> attempt(Call call);

  std::optional<Transfer> try_read(std::span<char> into);
  bool may_have_input() const;

  std::unique_ptr<TlsWire> wire_;  ///< null if it is nested
  std::unique_ptr<TlsSession> outer_;
  std::unique_ptr<ssl_st, void (*)(ssl_st*)> ssl_;
  unsigned long last_error_ = 0;
  std::optional<Io> end_of_input_;
  bool offers_http2_ = false;
  bool was_closed_without_notice_ = false;
  std::string issuer_;  ///< of the certificate that was not trusted
};

/// Makes sessions to origins, which are always verified. Any thread may use it.
class TlsClient {
 public:
  /// Trusts the system's roots, and the certificates in `extra_roots`, roots or not, unless that is empty.
  explicit TlsClient(const std::filesystem::path& extra_roots);

  std::unique_ptr<TlsSession> session_for(const std::string& host) const;

 private:
  std::shared_ptr<ssl_ctx_st> context_;
  mutable std::once_flag has_system_roots_;  ///< parsing them takes as long as opening a large cache
};

/// Makes sessions with clients, under a certificate that the operator has. Any thread may use it.
class TlsServer {
 public:
  /// `chain` begins with the server's own certificate. Without a `key`, that is in the same file. Throws
  /// std::invalid_argument with one line for the user.
  TlsServer(const std::filesystem::path& chain, const std::filesystem::path& key);

  std::unique_ptr<TlsSession> session(std::string_view early_bytes) const;

 private:
  std::shared_ptr<ssl_ctx_st> context_;
};

}  // namespace cubby::net
