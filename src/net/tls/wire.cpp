#include "net/tls/wire.hpp"

#include <sys/socket.h>

#include <cerrno>

namespace cubby::net {
namespace {

/// No writer gathers this much. A peer that provokes alerts and reads none could.
constexpr std::size_t kMostGathered = 1 << 20;

TlsWire& wire_of(BIO* bio) { return *static_cast<TlsWire*>(BIO_get_data(bio)); }

}  // namespace

BIO* TlsWire::make_bio() {
  static const BIO_METHOD* const method = make_method();
  BIO* bio = BIO_new(method);
  if (bio == nullptr) throw std::bad_alloc();
  BIO_set_data(bio, this);
  BIO_set_init(bio, 1);
  return bio;
}

void TlsWire::expect(std::size_t size) {
  constexpr std::size_t kMostAddedToRecord = 128;
  records_.reserve(records_.size() + size + size / kMostAddedToRecord + kMostAddedToRecord);
}

bool TlsWire::send_some(bool more_follows) {
  if (records_.empty()) return true;
  const auto count = ::send(socket_.descriptor(), records_.data() + sent_, records_.size() - sent_,
                            MSG_NOSIGNAL | (more_follows ? MSG_MORE : 0));
  if (count < 0) return errno == EAGAIN;
  sent_ += count;
  if (sent_ == records_.size()) {
    std::string().swap(records_);
    sent_ = 0;
  }
  return true;
}

Task<Io> TlsWire::flush(Duration patience, bool more_follows) {
  while (send_some(more_follows)) {
    if (records_.empty()) co_return Io::kOk;
    const auto ready = co_await socket_.wait_until_ready(Direction::kWrite, socket_.loop().after(patience));
    if (ready != Io::kOk) co_return ready;
  }
  co_return Io::kFailed;
}

BIO_METHOD* TlsWire::make_method() {
  auto* method = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "cubby");
  if (method == nullptr) throw std::bad_alloc();
  BIO_meth_set_read_ex(method, read);
  BIO_meth_set_write_ex(method, write);
  BIO_meth_set_ctrl(method, control);
  return method;
}

int TlsWire::read(BIO* bio, char* into, std::size_t room, std::size_t* size) {
  auto& wire = wire_of(bio);
  const auto result = wire.socket_.try_read({into, room});
  BIO_clear_retry_flags(bio);
  if (!result) BIO_set_retry_read(bio);
  wire.has_input_ended_ = result && result->status == Io::kClosed;
  *size = result ? result->size : 0;
  return *size > 0 ? 1 : 0;
}

int TlsWire::write(BIO* bio, const char* bytes, std::size_t size, std::size_t* taken) try {
  auto& records = wire_of(bio).records_;
  if (records.size() > kMostGathered) return 0;
  records.append(bytes, size);
  *taken = size;
  return 1;
} catch (const std::bad_alloc&) {
  return 0;  // it must not pass through OpenSSL
}

long TlsWire::control(BIO* bio, int command, long, void*) {
  return command == BIO_CTRL_FLUSH || (command == BIO_CTRL_EOF && wire_of(bio).has_input_ended_) ? 1 : 0;
}

}  // namespace cubby::net
