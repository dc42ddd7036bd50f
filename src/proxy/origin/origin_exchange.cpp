#include "proxy/origin/origin_exchange.hpp"

#include "cubby/http/credentials.hpp"
#include "cubby/net/event.hpp"
#include "proxy/access/access_rules.hpp"
#include "proxy/origin/pinned_connections.hpp"
#include "proxy/origin/wire/http1_channel.hpp"
#include "proxy/origin/wire/http2_channel.hpp"
#include "proxy/origin/wire/origin_pool.hpp"
#include "proxy/origin/wire/parents.hpp"

namespace cubby::proxy {
namespace {

/// One after a pooled connection, and one after a parent that has just died.
constexpr int kMaxRetries = 2;

/// After so many refused streams, HTTP/1 is tried.
constexpr int kMaxRefusals = 5;

/// More than most origins' first window, so a refusal comes before the copy is full.
constexpr std::size_t kLargestBodyToRepeat = 2 << 20;

constexpr Duration kTimeWithoutHttp2 = std::chrono::minutes(10);

/// RFC 9112 section 3.2.4: OPTIONS without a path is about the whole server.
bool is_about_server(const http::Request& request, const http::Url& url) {
  return request.is("OPTIONS") && url.path_and_query() == "/" && !request.target.ends_with('/');
}

RequestHead head_for_origin(const http::Request& request, const http::Url& url,
                            std::optional<std::uint64_t> body_size, std::string_view via_name) {
  const bool is_old = request.version == http::Version::k10;
  RequestHead head{.method = request.method,
                   .is_about_server = is_about_server(request, url),
                   .fields = http::end_to_end(request.fields),
                   .body_size = body_size,
                   .states_size = body_size > 0U || request.fields.has("Content-Length"),
                   .takes_trailers = !is_old && request.fields.lists("TE", "trailers"),
                   .logs_connection_in = logs_connection_in(request.fields)};
  auto& fields = head.fields;
  fields.remove("Host");
  if (is_old) fields.remove("Expect");
  if (request.is("OPTIONS") || request.is("TRACE")) {
    const auto hops = http::parse_saturating(fields.first("Max-Forwards").value_or(""));
    if (hops > 0U) fields.set("Max-Forwards", std::to_string(*hops - 1));
  }
  fields.add("Via", http::concatenate(http::number_of(request.version), " ", via_name));
  if (request.wants_upgrade()) {
    for (const auto protocol : request.fields.list("Upgrade")) head.upgrade.add("Upgrade", protocol);
  }
  return head;
}

/// nginx ends the whole connection over such a head, and with it other clients' downloads.
bool is_unusually_large(const RequestHead& head, const http::Url& url) {
  constexpr std::size_t kLargestField = 4000;
  constexpr std::size_t kLargestHead = 15000;
  for (const auto field : head.fields) {
    if (field.name.size() + field.value.size() > kLargestField) return true;
  }
  return url.text().size() > kLargestField || url.text().size() + head.fields.text().size() > kLargestHead;
}

bool needs_http1(const Worker& worker, const RequestHead& head, const http::Url& url) {
  if (!url.is_https() || !worker.options().http2.with_origins || head.logs_connection_in ||
      head.upgrade.size() > 0)
    return true;
  const bool may_be_grpc = head.takes_trailers && head.method == "POST";
  return !may_be_grpc &&
         (is_unusually_large(head, url) || worker.pool->avoids_http2(url.origin(), worker.clock.now()));
}

/// The other fields of a redirect, such as a commit or a checksum, are about what it leads to.
bool is_about_redirect_itself(std::string_view name) {
  constexpr std::string_view kNames[] = {
      "Accept-Ranges", "Age",    "Cache-Control", "Digest",      "ETag",        "Expires", "Last-Modified",
      "Location",      "Pragma", "Refresh",       "Repr-Digest", "Retry-After", "Trailer", "Vary"};
  return http::is_among(name, kNames) || http::lowercase(name).starts_with("content-");
}

}  // namespace

/// A copy of the upload so far, since an origin may refuse a stream that has begun.
struct OriginExchange::SentBody {
  std::string bytes;
  std::optional<http::Fields> trailers;  ///< once it has ended
  std::shared_ptr<net::Event> repeated;  ///< while it is being sent again
};

OriginExchange::OriginExchange(Worker& worker, http::Url url, Requester requester, PinnedConnections* pinned)
    : worker_(worker), url_(std::move(url)), requester_(std::move(requester)), pinned_(pinned) {}

OriginExchange::~OriginExchange() = default;

Task<std::optional<Failure>> OriginExchange::send_head(const http::Request& request,
                                                       std::optional<std::uint64_t> body_size) {
  head_ = std::make_unique<RequestHead>(head_for_origin(request, url_, body_size, worker_.via_name));
  needs_http1_ = needs_http1(worker_, *head_, url_);
  if (body_size != 0U && !needs_http1_) sent_body_ = std::make_unique<SentBody>();
  // On a new connection, an idempotent request with a body needs no second try.
  retries_left_ = request.is_idempotent() ? kMaxRetries : 0;
  return open_and_send(request.is_idempotent() && body_size != 0U);
}

Task<std::optional<Failure>> OriginExchange::send_question(http::Request request, std::string body) {
  request.method = "POST";
  head_ = std::make_unique<RequestHead>(head_for_origin(request, url_, body.size(), worker_.via_name));
  head_->states_size = true;
  needs_http1_ = needs_http1(worker_, *head_, url_);
  retries_left_ = kMaxRetries;
  if (!body.empty()) sent_body_ = std::make_unique<SentBody>(SentBody{std::move(body), http::Fields()});
  return send_with_copy(false);
}

Task<std::optional<Failure>> OriginExchange::open_and_send(bool needs_new_connection) {
  const AccessQuery query{requester_, head_->method, url_};
  Dialled dialled;
  if (const auto own = take_pinned()) {
    dialled = std::move(*own);
  } else {
    const auto any = retries_left_ > 0 ? Need::kConnection : Need::kCheckedConnection;
    dialled = co_await dial(worker_, query, needs_new_connection ? Need::kNewConnection : any, !needs_http1_);
  }
  if (auto* failure = std::get_if<Failure>(&dialled)) co_return std::move(*failure);
  auto& link = std::get<Link>(dialled);
  reading_parent_ = url_.is_https() ? nullptr : link.parent;
  is_reused_ = link.is_reused;
  full_name_ = link.full_name;
  provenance_ = {.origin = link.origin, .full_name = full_name_};
  next_hop_ = {link.transport().peer().address, link.parent != nullptr};
  // HTTP/1 refuses nothing, so an upload needs no copy there.
  if (!link.http2 && sent_body_ && !sent_body_->repeated) sent_body_.reset();
  channel_ = link.http2 ? make_http2_channel(worker_, std::move(link.http2))
                        : make_http1_channel(worker_, std::move(link), pinned_);

  worker_.counters.origin_requests.add();
  times_.requested = worker_.clock.wall_time();
  extend_head_deadline();
  co_await channel_->send_head(*head_, url_);
  if (is_cancelled_) channel_->cancel();
  co_return std::nullopt;
}

std::shared_ptr<Link> OriginExchange::take_pinned() {
  auto link = pinned_ != nullptr ? pinned_->take(url_.origin()) : nullptr;
  // The rules may have changed since it was opened.
  if (!link || worker_.is_offline ||
      !worker_.access().may_have({requester_, head_->method, url_},
                                 {.origin = link->origin, .full_name = link->full_name}))
    return nullptr;
  link->is_reused = link->is_pinned = true;
  return link;
}

void OriginExchange::answer_for(const OriginExchange& first, bool names_one_file,
                                const http::Fields& between) {
  first_full_name_ = first.full_name_;
  provenance_ = {
      first.provenance_.origin, {{provenance_.origin, url_.origin(), full_name_}}, first_full_name_};
  was_redirect_private_ = http::CacheControl::of_response(first.response_.fields).is_private;
  auto& fields = response_.fields;
  if (first.url_.origin() != url_.origin()) {
    // The client would take these for the word of the host that it asked, and run scripts in its name.
    for (const auto* name : {"Set-Cookie", "Strict-Transport-Security", "Alt-Svc", "Clear-Site-Data"})
      fields.remove(name);
    fields.add("Content-Security-Policy", "sandbox");
  }
  // The choice of target was part of selecting the content. Credentials are taken care of otherwise, and
  // the coding is that of the redirect's own body.
  for (const auto name : first.response_.fields.list("Vary")) {
    constexpr std::string_view kAboutSoftware[] = {"Accept",     "Accept-Charset", "Accept-Language",
                                                   "Connection", "Origin",         "User-Agent"};
    if (!(names_one_file && http::is_among(name, kAboutSoftware)) && !http::is_credential_or_cookie(name) &&
        !http::equals_ignoring_case(name, "Accept-Encoding"))
      fields.add("Vary", name);
  }
  fields.add_all(first.response_.fields.where([&](std::string_view name) {
    return http::equals_ignoring_case(name, "Set-Cookie") ||
           (!fields.has(name) && !is_about_redirect_itself(name));
  }));
  fields.add_all(between.where(
      [&](std::string_view name) { return !fields.has(name) && !is_about_redirect_itself(name); }));
}

Task<bool> OriginExchange::send_body(std::string_view bytes) {
  while (const auto repeated = sent_body_ ? sent_body_->repeated : nullptr)
    co_await repeated->wait(net::kNoDeadline);
  if (sent_body_ && sent_body_->bytes.size() + bytes.size() > kLargestBodyToRepeat) sent_body_.reset();
  if (sent_body_) sent_body_->bytes += bytes;
  const auto channel = channel_;
  extend_head_deadline();
  const bool is_sent = co_await channel->send_body(bytes);
  extend_head_deadline();
  co_return is_sent || channel != channel_ || (sent_body_ && !is_cancelled_);
}

Task<> OriginExchange::end_body(const http::Fields& trailers) {
  while (const auto repeated = sent_body_ ? sent_body_->repeated : nullptr)
    co_await repeated->wait(net::kNoDeadline);
  if (sent_body_) sent_body_->trailers = trailers;
  const auto channel = channel_;
  co_await channel->end_body(trailers);
}

Task<std::optional<Failure>> OriginExchange::send_with_copy(bool needs_new_connection) {
  if (!sent_body_) co_return co_await open_and_send(needs_new_connection);
  const auto repeated = sent_body_->repeated = std::make_shared<net::Event>(worker_.loop);
  auto failure = co_await open_and_send(needs_new_connection);
  if (!failure && !sent_body_->bytes.empty()) co_await channel_->send_body(sent_body_->bytes);
  if (!failure && sent_body_->trailers) co_await channel_->end_body(*sent_body_->trailers);
  sent_body_->repeated.reset();
  repeated->signal();
  co_return failure;
}

std::optional<Failure> OriginExchange::why_not_send_again(const ReceivedHead& received) {
  using enum ReceivedHead::Status;
  auto failure =
      received.status == kGarbled
          ? bad_response("it breaks the rules of HTTP/2")
          : origin_down(502, "connection_terminated",
                        std::string(url_.authority()) + " closed the connection without an answer.");
  if (received.status == kGarbled)
    worker_.pool->avoid_http2(url_.origin(), worker_.loop.after(kTimeWithoutHttp2));
  if (head_->body_size != 0U && !sent_body_) return failure;
  if (received.status == kRefused || received.status == kHttp1Required) {
    needs_http1_ = received.status == kHttp1Required || ++refusals_ == kMaxRefusals;
    return std::nullopt;
  }
  // Either an idle connection was closed just as we used it, or a parent is failing.
  const bool may_pass = is_reused_ || reading_parent_ || received.status == kGarbled;
  if (!may_pass || retries_left_-- == 0) return failure;
  if (reading_parent_ && !is_reused_) reading_parent_->blame(worker_.clock.now(), failure);
  needs_http1_ = needs_http1_ || received.status == kGarbled;
  return std::nullopt;
}

Task<std::optional<Failure>> OriginExchange::receive_head() {
  using enum ReceivedHead::Status;
  while (worker_.clock.now() < head_deadline_) {
    auto received = co_await channel_->receive_head(head_deadline_);
    if (received.status == kOk) co_return accept(std::move(received));
    if (received.status == kInvalid) co_return std::move(received.failure);
    if (received.status == kCancelled) break;
    if (received.status == kTimedOut) continue;  // an upload may have moved the deadline on

    auto failure = why_not_send_again(received);
    if (!failure) failure = co_await send_with_copy(true);
    if (failure) co_return failure;
  }
  co_return origin_down(504, "http_response_timeout",
                        std::string(url_.authority()) + " did not answer within timeouts.response.");
}

std::optional<Failure> OriginExchange::accept(ReceivedHead received) {
  retries_left_ = 0;
  auto& response = received.response;
  if (!response.is_interim()) sent_body_.reset();
  if (response.fields.size() > worker_.options().limits.fields)
    return refuse(bad_response("it has more fields than limits.fields", "http_response_header_section_size"));
  if (response.status == 407 && reading_parent_)
    return refuse(reading_parent_->blame(worker_.clock.now(), parent_refuses_login()));
  if (response.status == 101 && head_->upgrade.size() == 0)
    return refuse(bad_response("it switches protocols unasked"));

  flow_.charge(response.fields.text().size());
  times_.received = worker_.clock.wall_time();
  body_size_ = received.body_size;
  if (response.status == 101) {
    const auto offered = response.fields;
    response.fields = http::end_to_end(offered);
    response.fields.add("Connection", "upgrade");
    for (const auto protocol : offered.list("Upgrade")) response.fields.add("Upgrade", protocol);
  } else {
    response.fields = http::end_to_end(std::move(response.fields));
  }
  response_ = std::move(response);
  // RFC 4559 section 6: without this, browsers do not log in through a proxy.
  if (response_.status == 401 && offers_connection_login(response_.fields))
    response_.fields.set("Proxy-Support", "Session-Based-Authentication");
  if (response_.status >= 200 && !response_.fields.has("Date"))
    response_.fields.add("Date", http::format_date(times_.received));
  return std::nullopt;
}

Failure OriginExchange::refuse(Failure failure) {
  cancel();
  return failure;
}

std::string_view OriginExchange::take_body() {
  return flow_.is_paced() || !unpaid_.empty() ? std::string_view() : counted(channel_->take_body());
}

Task<std::string_view> OriginExchange::read_body() {
  if (flow_.is_paced() || !unpaid_.empty()) co_return co_await read_paced();
  const auto bytes = co_await channel_->read_body();
  co_return counted(bytes);
}

/// Meanwhile nothing more is read, so the origin's window closes.
Task<std::string_view> OriginExchange::read_paced() {
  if (unpaid_.empty()) unpaid_ = co_await channel_->read_body();
  if (unpaid_.empty()) co_return unpaid_;
  const auto size = co_await flow_.pay_for(unpaid_.size());
  worker_.counters.origin_body_bytes.add(size);
  co_return std::exchange(unpaid_, unpaid_.substr(size)).substr(0, size);
}

void OriginExchange::discard_body() {
  counted(std::exchange(unpaid_, {}));
  while (!counted(channel_->take_body()).empty()) {
  }
}

std::string_view OriginExchange::counted(std::string_view bytes) {
  worker_.counters.origin_body_bytes.add(bytes.size());
  flow_.charge(bytes.size());
  return bytes;
}

bool OriginExchange::is_complete() const { return unpaid_.empty() && channel_->is_complete(); }
bool OriginExchange::is_end_in_doubt() { return channel_->is_end_in_doubt(); }
const http::Fields& OriginExchange::trailers() const { return channel_->trailers(); }

void OriginExchange::cancel() {
  is_cancelled_ = true;
  if (channel_) channel_->cancel();
}

Connection& OriginExchange::upgraded_connection() { return *channel_->upgraded(); }

}  // namespace cubby::proxy
