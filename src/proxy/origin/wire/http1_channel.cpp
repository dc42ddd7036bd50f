#include "proxy/origin/wire/http1_channel.hpp"

#include <array>

#include "cubby/http/parser.hpp"
#include "cubby/proxy/connection.hpp"
#include "proxy/origin/pinned_connections.hpp"
#include "proxy/origin/wire/origin_pool.hpp"
#include "proxy/origin/wire/parents.hpp"

namespace cubby::proxy {
namespace {

constexpr std::size_t kFirstOriginRead = 32 * 1024;

/// With the blank line that ends the head.
std::string hop_fields_of(const RequestHead& head) {
  std::string lines;
  if (!head.body_size) {
    lines = "Transfer-Encoding: chunked\r\n";
  } else if (head.states_size) {
    lines = "Content-Length: " + std::to_string(*head.body_size) + "\r\n";
  }
  if (head.upgrade.size() > 0) {
    lines.append("Connection: upgrade\r\n").append(head.upgrade.text());
  } else if (head.takes_trailers) {
    lines += "Connection: TE\r\nTE: trailers\r\n";
  }
  return lines += "\r\n";
}

class Http1Channel final : public Channel {
 public:
  Http1Channel(Worker& worker, Link link, PinnedConnections* pinned)
      : worker_(worker),
        link_(std::move(link)),
        pinned_(pinned),
        connection_(std::move(link_.stream), kFirstOriginRead) {}

  ~Http1Channel() override {
    if (!may_keep_alive_ || !is_request_sent_ || !decoder_.is_done() || !connection_.buffer().empty() ||
        is_cancelled())
      return;
    if (!link_.is_pinned && !head_->logs_connection_in) {
      worker_.pool->http1.put(link_.pool_key, connection_.release());
    } else if (pinned_ != nullptr) {
      link_.stream = connection_.release();
      pinned_->put(url_->origin(), std::move(link_));
    }
  }

  Task<> send_head(const RequestHead& head, const http::Url& url) override {
    head_ = &head;
    url_ = &url;
    bytes_to_send_ = head.body_size;
    is_request_sent_ = head.body_size == 0U;
    const bool is_for_parent = link_.parent != nullptr && !url.is_https();
    const auto to_origin = head.is_about_server ? "*" : url.path_and_query();
    const auto to_parent = head.is_about_server ? url.origin() : url.text();
    const auto start = http::concatenate(
        head.method, " ", is_for_parent ? to_parent : to_origin, " HTTP/1.1\r\n",
        is_for_parent ? std::string_view(link_.parent->login_line()) : "", "Host: ", url.authority(), "\r\n");
    const auto end = hop_fields_of(head);
    const std::array<std::string_view, 3> pieces{start, head.fields.text(), end};
    co_await connection_.stream().write(pieces, patience());
  }

  Task<bool> send_body(std::string_view bytes) override {
    const auto start = bytes_to_send_ ? std::string() : http::chunk_start(bytes.size());
    const std::array<std::string_view, 3> pieces{start, bytes, bytes_to_send_ ? "" : "\r\n"};
    const auto status = co_await connection_.stream().write(pieces, patience());
    if (status == net::Io::kOk && bytes_to_send_) is_request_sent_ = (*bytes_to_send_ -= bytes.size()) == 0;
    co_return status == net::Io::kOk;
  }

  Task<bool> end_body(const http::Fields& trailers) override {
    if (bytes_to_send_) co_return is_request_sent_;
    const auto last = http::last_chunk(trailers);
    const auto status = co_await connection_.stream().write(last, patience());
    is_request_sent_ = status == net::Io::kOk;
    co_return is_request_sent_;
  }

  Task<ReceivedHead> receive_head(net::Instant deadline) override {
    using enum ReceivedHead::Status;
    const auto head = co_await connection_.read_head(worker_.options().limits.head_bytes, deadline);
    if (!head.text.empty()) co_return parse_head(head.text);
    if (head.status == net::Io::kTimedOut) co_return ReceivedHead{is_cancelled() ? kCancelled : kTimedOut};
    if (head.is_too_large) co_return invalid(head_too_large());
    if (connection_.buffer().empty()) co_return ReceivedHead{kUnanswered};
    co_return invalid(bad_response("it ends in the middle of its head", "http_response_incomplete"));
  }

  std::string_view take_body() override { return connection_.take_body(decoder_); }
  Task<std::string_view> read_body() override { return connection_.read_body(decoder_, patience()); }
  bool is_complete() const override { return decoder_.is_done(); }
  bool is_end_in_doubt() override {
    return ends_by_closing_ && connection_.stream().was_closed_without_notice();
  }
  const http::Fields& trailers() const override { return decoder_.trailers(); }
  void cancel() override { connection_.stream().interrupt(); }
  Connection* upgraded() override { return &connection_; }

 private:
  static ReceivedHead invalid(Failure failure) {
    return {.status = ReceivedHead::Status::kInvalid, .failure = std::move(failure)};
  }

  ReceivedHead parse_head(std::string_view text) {
    auto response = http::parse_response(text);
    if (!response) return invalid(bad_response("it does not begin with an HTTP/1 status line"));
    const auto framing = http::framing_of(*response, head_->method);
    if (framing.kind == http::Framing::Kind::kInvalid) return invalid(bad_response(framing.fault));
    decoder_ = {framing, http::BodyDecoder::Manner::kLenient};
    ends_by_closing_ = framing.kind == http::Framing::Kind::kUntilClose;
    may_keep_alive_ =
        response->status >= 200 && response->wants_keep_alive() && !framing.is_doubtful && !ends_by_closing_;
    const auto size =
        head_->method == "HEAD" ? http::content_length(response->fields) : framing.known_length();
    return {.response = std::move(*response), .body_size = size};
  }

  bool is_cancelled() { return connection_.stream().socket().is_interrupted(net::Direction::kRead); }
  Duration patience() const { return worker_.options().timeouts.stall; }

  Worker& worker_;
  Link link_;  ///< without its stream, which `connection_` has
  PinnedConnections* pinned_;
  Connection connection_;
  const RequestHead* head_ = nullptr;
  const http::Url* url_ = nullptr;
  std::optional<std::uint64_t> bytes_to_send_;  ///< empty if they go in chunks
  bool is_request_sent_ = false;
  http::BodyDecoder decoder_;
  bool may_keep_alive_ = false;
  bool ends_by_closing_ = false;
};

}  // namespace

std::shared_ptr<Channel> make_http1_channel(Worker& worker, Link link, PinnedConnections* pinned) {
  return std::make_shared<Http1Channel>(worker, std::move(link), pinned);
}

}  // namespace cubby::proxy
