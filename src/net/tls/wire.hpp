#pragma once

#include <openssl/bio.h>

#include <string>

#include "cubby/net/socket.hpp"

namespace cubby::net {

/// What lies between OpenSSL and a socket. It gathers the records that OpenSSL writes, so that many leave in
/// one system call, and reads only when there can be input.
class TlsWire {
 public:
  explicit TlsWire(Socket& socket) : socket_(socket) {}

  Socket& socket() const { return socket_; }

  /// For OpenSSL, which takes it over. Its writes never wait.
  BIO* make_bio();

  /// Makes room for the records of so much content.
  void expect(std::size_t size);

  std::size_t unsent() const { return records_.size() - sent_; }

  /// Sends what the socket takes at once. False if that has failed.
  bool send_some(bool more_follows = false);

  /// Sends everything, unless the peer takes nothing for `patience`.
  Task<Io> flush(Duration patience, bool more_follows = false);

 private:
  static BIO_METHOD* make_method();
  static int read(BIO* bio, char* into, std::size_t room, std::size_t* size);
  static int write(BIO* bio, const char* bytes, std::size_t size, std::size_t* taken);
  static long control(BIO* bio, int command, long, void*);

  Socket& socket_;
  std::string records_;  ///< without memory while there are none, as most connections are idle
  std::size_t sent_ = 0;
  bool has_input_ended_ = false;
};

}  // namespace cubby::net
