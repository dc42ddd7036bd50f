#include "proxy/origin/wire/http2_channel.hpp"

#include "cubby/http/framing.hpp"
#include "proxy/origin/wire/http2_origin.hpp"

namespace cubby::proxy {
namespace {

class Http2Channel final : public Channel {
 public:
  Http2Channel(Worker& worker, std::shared_ptr<Http2Origin> connection)
      : worker_(worker), connection_(std::move(connection)) {}

  Task<> send_head(const RequestHead& head, const http::Url& url) override {
    head_ = &head;
    const auto size = std::to_string(head.body_size.value_or(0));
    FieldList list;
    list.add(":method", head.method);
    list.add(":scheme", "https");
    list.add(":authority", url.authority());
    list.add(":path", head.is_about_server ? "*" : url.path_and_query());
    list.add(head.fields);
    if (head.body_size && head.states_size) list.add("content-length", size);
    if (head.takes_trailers) list.add("te", "trailers");
    stream_.submit_head(list, head.body_size != 0U);
    connection_->note_use();
    co_await stream_.send(BodyPart(), false);
  }

  Task<bool> send_body(std::string_view bytes) override {
    return stream_.send({bytes.data(), bytes.size()}, false);
  }
  Task<bool> end_body(const http::Fields& trailers) override { return stream_.end(&trailers); }

  Task<ReceivedHead> receive_head(net::Instant deadline) override {
    const bool has_come = co_await stream_.wait_for_head(deadline);
    co_return has_come ? convert(*stream_.take_head()) : ReceivedHead{why_no_head()};
  }

  std::string_view take_body() override { return stream_.take_body(); }
  Task<std::string_view> read_body() override { return stream_.read_body(); }
  bool is_complete() const override { return stream_.is_all_taken(); }
  const http::Fields& trailers() const override { return stream_.trailers(); }

  void cancel() override {
    is_cancelled_ = true;
    stream_.reset(NGHTTP2_CANCEL);
  }

 private:
  ReceivedHead::Status why_no_head() const {
    using enum ReceivedHead::Status;
    if (is_cancelled_ || worker_.loop.is_aborting()) return kCancelled;
    if (!stream_.is_closed()) return kTimedOut;
    const auto error = stream_.error();
    if (error == NGHTTP2_REFUSED_STREAM) return kRefused;
    if (error == NGHTTP2_HTTP_1_1_REQUIRED) return kHttp1Required;
    return error == NGHTTP2_PROTOCOL_ERROR || connection_->has_protocol_error() ? kGarbled : kUnanswered;
  }

  ReceivedHead convert(Http2Head head) const {
    if (head.size > worker_.options().limits.head_bytes)
      return {.status = ReceivedHead::Status::kInvalid, .failure = head_too_large()};
    auto response = http::make_response(head.status);
    response.version = http::Version::k2;
    response.fields = std::move(head.fields);
    auto size = http::content_length(response.fields);
    if (head_->method != "HEAD") {
      if (!http::status_has_body(head.status) || (stream_.is_all_taken() && stream_.trailers().size() == 0)) {
        size = 0;
      } else if (size == 0U && head_->takes_trailers) {
        size.reset();  // or the response would end with its head
      }
    }
    return {.response = std::move(response), .body_size = size};
  }

  Worker& worker_;
  std::shared_ptr<Http2Origin> connection_;
  Http2Stream stream_{*connection_};
  const RequestHead* head_ = nullptr;
  bool is_cancelled_ = false;
};

}  // namespace

std::shared_ptr<Channel> make_http2_channel(Worker& worker, std::shared_ptr<Http2Origin> connection) {
  return std::make_shared<Http2Channel>(worker, std::move(connection));
}

}  // namespace cubby::proxy
