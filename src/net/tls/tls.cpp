#include "cubby/net/tls.hpp"

#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include <algorithm>
#include <stdexcept>

#include "cubby/net/address.hpp"
#include "net/tls/wire.hpp"

namespace cubby::net {
namespace {

/// Reading may never have to wait, so after this many reads the other tasks get a turn.
constexpr unsigned kTlsReadsPerTurn = 8;

/// OpenSSL would read one record at a time. It holds this memory only while there is input.
constexpr std::size_t kReadFromOrigin = 96 * 1024;

/// In ALPN's form, the preferred one first.
std::span<const unsigned char> protocols(bool with_http2) {
  static constexpr unsigned char kBoth[] = "\x02h2\x08http/1.1";
  return std::span(kBoth).first(sizeof kBoth - 1).subspan(with_http2 ? 0 : 1 + kBoth[0]);
}

void offer_protocols(SSL* ssl, bool with_http2) {
  const auto offer = protocols(with_http2);
  SSL_set_alpn_protos(ssl, offer.data(), static_cast<unsigned>(offer.size()));
}

/// OpenSSL escapes whatever is not printable ASCII.
std::string issuer_of(const X509& certificate) {
  constexpr int kLongest = 256;
  const std::unique_ptr<BIO, decltype(&BIO_free)> memory(BIO_new(BIO_s_mem()), BIO_free);
  if (!memory) return "";
  X509_NAME_print_ex(memory.get(), X509_get_issuer_name(&certificate), 0, XN_FLAG_RFC2253);
  std::string name(kLongest, '\0');
  name.resize(std::max(BIO_read(memory.get(), name.data(), kLongest), 0));
  return name;
}

}  // namespace

TlsSession::TlsSession(SSL* ssl, std::string_view early_bytes) : ssl_(ssl, SSL_free) {
  if (!ssl_) throw std::bad_alloc();
  SSL_set_ex_data(ssl, 0, this);
  SSL_set_options(ssl, SSL_OP_NO_RENEGOTIATION);
  SSL_set_min_proto_version(ssl, TLS1_2_VERSION);
  SSL_set_mode(ssl, SSL_MODE_RELEASE_BUFFERS);
  if (SSL_is_server(ssl) == 1) {
    SSL_set_mode(ssl, SSL_MODE_NO_AUTO_CHAIN);  // it is given, and OpenSSL would search for it each time
    SSL_set_num_tickets(ssl,
                        1);  // each costs a twentieth of a handshake, and every resumption brings a new one
  }
  SSL_set_read_ahead(ssl, 1);
  SSL_set0_rbio(ssl, BIO_new(BIO_s_mem()));
  BIO_write(SSL_get_rbio(ssl), early_bytes.data(), static_cast<int>(early_bytes.size()));
}

TlsSession::~TlsSession() = default;

template <typename Call>
std::optional<Io> TlsSession::attempt(Call call) {
  while (true) {
    if (ERR_peek_error() != 0) ERR_clear_error();
    const int outcome = SSL_get_error(ssl_.get(), call());
    if (outcome == SSL_ERROR_NONE) return Io::kOk;
    if (outcome == SSL_ERROR_ZERO_RETURN) return Io::kClosed;
    if (outcome != SSL_ERROR_WANT_READ) break;
    auto* below = SSL_get_wbio(ssl_.get());
    if (SSL_get_rbio(ssl_.get()) == below) return std::nullopt;
    BIO_up_ref(below);  // the early bytes are used up
    SSL_set0_rbio(ssl_.get(), below);
  }
  last_error_ = ERR_peek_error();
  was_closed_without_notice_ = has_ended_between_records();
  wire().send_some();  // the alert
  return was_closed_without_notice_ ? Io::kClosed : Io::kFailed;
}

void TlsSession::offer_http2() {
  offers_http2_ = true;
  if (SSL_is_server(ssl_.get()) == 0) offer_protocols(ssl_.get(), true);
}

bool TlsSession::speaks_http2() const {
  const unsigned char* name = nullptr;
  unsigned size = 0;
  SSL_get0_alpn_selected(ssl_.get(), &name, &size);
  return std::string_view(reinterpret_cast<const char*>(name), size) == "h2";
}

int TlsSession::choose_protocol(SSL* ssl, const unsigned char** chosen, unsigned char* size,
                                const unsigned char* offered, unsigned offered_size, void*) {
  const auto ours = protocols(static_cast<TlsSession*>(SSL_get_ex_data(ssl, 0))->offers_http2_);
  const int outcome = SSL_select_next_proto(const_cast<unsigned char**>(chosen), size, ours.data(),
                                            static_cast<unsigned>(ours.size()), offered, offered_size);
  return outcome == OPENSSL_NPN_NEGOTIATED ? SSL_TLSEXT_ERR_OK : SSL_TLSEXT_ERR_NOACK;
}

Task<std::string> TlsSession::handshake(Socket& socket, Instant deadline) {
  if (!outer_) wire_ = std::make_unique<TlsWire>(socket);
  BIO* below = outer_ ? BIO_new(BIO_f_ssl()) : wire_->make_bio();
  if (below == nullptr) throw std::bad_alloc();
  if (outer_) BIO_ctrl(below, BIO_C_SET_SSL, BIO_NOCLOSE, outer_->ssl_.get());
  SSL_set0_wbio(ssl_.get(), below);

  auto status = Io::kOk;
  for (std::optional<Io> outcome; !outcome && status == Io::kOk;) {
    outcome = attempt([this] { return SSL_do_handshake(ssl_.get()); });
    status = outcome.value_or(Io::kOk);
    const auto patience = std::chrono::ceil<Duration>(deadline - socket.loop().clock().now());
    if (status == Io::kOk) status = co_await wire().flush(patience);
    if (status == Io::kOk && !outcome) status = co_await socket.wait_until_ready(Direction::kRead, deadline);
  }
  if (status == Io::kOk) co_return "";
  if (status == Io::kTimedOut) co_return "the handshake took too long";
  if (const auto verdict = SSL_get_verify_result(ssl_.get()); verdict != X509_V_OK)
    co_return "the certificate is not trusted: " + explain_distrust(verdict);
  const char* reason = ERR_reason_error_string(last_error_);
  co_return reason != nullptr ? reason : "the connection was closed during the handshake";
}

Task<Transfer> TlsSession::read_some(std::span<char> into, Instant deadline) {
  auto& socket = wire().socket();
  thread_local unsigned reads = 0;
  if (socket.may_have_input() && ++reads % kTlsReadsPerTurn == 0) co_await socket.loop().yield();
  while (!socket.loop().is_aborting()) {
    if (const auto result = try_read(into)) co_return *result;
    const auto ready = co_await socket.wait_until_ready(Direction::kRead, deadline);
    if (ready != Io::kOk) co_return Transfer{ready};
  }
  co_return Transfer{Io::kTimedOut};
}

std::optional<Transfer> TlsSession::try_read(std::span<char> into) {
  std::size_t filled = 0;
  // It does not look ahead for an end: OpenSSL may take that for an error, and then refuses to write the
  // answer.
  while (filled < into.size() && !end_of_input_ &&
         (filled == 0 ? may_have_input() : SSL_has_pending(ssl_.get()) == 1)) {
    std::size_t size = 0;
    const auto status =
        attempt([&] { return SSL_read_ex(ssl_.get(), into.data() + filled, into.size() - filled, &size); });
    if (!status) break;
    if (status != Io::kOk) end_of_input_ = status;
    filled += size;
  }
  if (filled > 0) return Transfer{Io::kOk, filled};
  wire().send_some();  // what was read may have called for an alert
  return end_of_input_ ? std::optional(Transfer{*end_of_input_}) : std::nullopt;
}

bool TlsSession::may_have_input() const {
  return SSL_has_pending(ssl_.get()) == 1 || SSL_get_rbio(ssl_.get()) != SSL_get_wbio(ssl_.get()) ||
         (outer_ ? outer_->may_have_input() : wire_->socket().may_have_input());
}

bool TlsSession::encrypt(std::string_view bytes) {
  std::size_t size = 0;
  if (bytes.empty() || SSL_write_ex(ssl_.get(), bytes.data(), bytes.size(), &size) == 1) return true;
  last_error_ = ERR_peek_error();
  return false;
}

void TlsSession::send_close_notice() {
  if (last_error_ != 0) return;
  SSL_shutdown(ssl_.get());
  if (outer_) outer_->send_close_notice();
  wire().send_some();
}

bool TlsSession::is_quiet() {
  char byte = 0;
  return !try_read({&byte, 1});
}

int TlsSession::note_issuer(int is_trusted, X509_STORE_CTX* chain) {
  const auto* certificate = X509_STORE_CTX_get_current_cert(chain);
  if (is_trusted != 0 || certificate == nullptr) return is_trusted;
  const auto* ssl =
      static_cast<SSL*>(X509_STORE_CTX_get_ex_data(chain, SSL_get_ex_data_X509_STORE_CTX_idx()));
  static_cast<TlsSession*>(SSL_get_ex_data(ssl, 0))->issuer_ = issuer_of(*certificate);
  return is_trusted;
}

std::string TlsSession::explain_distrust(long verdict) const {
  std::string reason = X509_verify_cert_error_string(verdict);
  switch (verdict) {
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT:
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY:
    case X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE:
      return "the issuer '" + issuer_ +
             "' is missing from the origin's chain and from the trusted CAs. Have the origin send that "
             "certificate, or add it to --origin-ca";
    case X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT:
    case X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN:
      return reason + ". To trust '" + issuer_ + "', add it to --origin-ca";
    default: return reason;
  }
}

/// Many servers close without the alert. An end within a record is a cut for certain.
bool TlsSession::has_ended_between_records() const {
  const bool is_within_record =
      SSL_has_pending(ssl_.get()) == 1 || std::string_view(SSL_rstate_string(ssl_.get())) == "RB";
  return ERR_GET_LIB(last_error_) == ERR_LIB_SSL &&
         ERR_GET_REASON(last_error_) == SSL_R_UNEXPECTED_EOF_WHILE_READING && !is_within_record;
}

TlsClient::TlsClient(const std::filesystem::path& extra_roots)
    : context_(SSL_CTX_new(TLS_client_method()), SSL_CTX_free) {
  if (!context_) throw std::bad_alloc();
  SSL_CTX_set_verify(context_.get(), SSL_VERIFY_PEER, TlsSession::note_issuer);
  X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context_.get()), X509_V_FLAG_PARTIAL_CHAIN);
  if (!extra_roots.empty() && SSL_CTX_load_verify_file(context_.get(), extra_roots.c_str()) != 1) {
    throw std::runtime_error("cannot read certificates from " + extra_roots.string() +
                             ". Pass --origin-ca a readable PEM file.");
  }
  // OpenSSL reads a root's extensions at its first use. Later threads rely on an atomic flag for that, which
  // ThreadSanitizer cannot see. So they are read here, before the roots are shared.
  const auto* roots = X509_STORE_get0_objects(SSL_CTX_get_cert_store(context_.get()));
  for (int i = 0; i < sk_X509_OBJECT_num(roots); ++i) {
    if (auto* root = X509_OBJECT_get0_X509(sk_X509_OBJECT_value(roots, i))) X509_check_purpose(root, -1, 0);
  }
  ERR_clear_error();
}

std::unique_ptr<TlsSession> TlsClient::session_for(const std::string& host) const {
  std::call_once(has_system_roots_, SSL_CTX_set_default_verify_paths, context_.get());
  SSL* ssl = SSL_new(context_.get());
  auto session = std::make_unique<TlsSession>(ssl);
  SSL_set_connect_state(ssl);
  SSL_set_default_read_buffer_len(ssl, kReadFromOrigin);
  offer_protocols(ssl, false);
  SSL_set_hostflags(ssl, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
  const auto name = host.substr(0, host.size() - (host.ends_with('.') ? 1 : 0));
  // A leading dot would tell OpenSSL to accept any subdomain.
  if (name.empty() || name.starts_with('.') || SSL_set1_host(ssl, name.c_str()) != 1)
    SSL_set1_host(ssl, "invalid");
  if (!Address::parse(name))
    SSL_ctrl(ssl, SSL_CTRL_SET_TLSEXT_HOSTNAME, TLSEXT_NAMETYPE_host_name, const_cast<char*>(name.c_str()));
  return session;
}

}  // namespace cubby::net
