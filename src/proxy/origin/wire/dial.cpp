#include "proxy/origin/wire/dial.hpp"

#include <system_error>

#include "cubby/http/parser.hpp"
#include "cubby/net/connect.hpp"
#include "cubby/net/resolver.hpp"
#include "cubby/net/tls.hpp"
#include "cubby/proxy/connection.hpp"
#include "proxy/access/access_rules.hpp"
#include "proxy/access/full_names.hpp"
#include "proxy/origin/wire/http2_origin.hpp"
#include "proxy/origin/wire/origin_pool.hpp"
#include "proxy/origin/wire/parents.hpp"

namespace cubby::proxy {
namespace {

using Step = net::Task<std::optional<Failure>>;

Failure lookup_failure(const http::Url& url, const net::Resolution& resolution) {
  auto cause = "Cannot look up " + std::string(url.host()) + ": " + resolution.error + ".";
  return resolution.timed_out ? origin_down(504, "dns_timeout", std::move(cause))
                              : origin_down(502, "dns_error", std::move(cause));
}

Failure connect_failure(const http::Url& url, int error) {
  auto cause = "Cannot connect to " + std::string(url.authority()) + ": " +
               std::generic_category().message(error) + ".";
  switch (error) {
    case ETIMEDOUT: return origin_down(504, "connection_timeout", std::move(cause));
    case ECONNREFUSED: return origin_down(502, "connection_refused", std::move(cause));
    case EMFILE:
    case ENFILE: return origin_down(503, "connection_limit_reached", std::move(cause));
    default: return origin_down(502, "destination_ip_unroutable", std::move(cause));
  }
}

/// One try, directly or through one parent.
class Attempt {
 public:
  Attempt(Worker& worker, const AccessQuery& query, Need need, bool may_use_http2,
          const std::shared_ptr<const Parent>& parent)
      : worker_(worker), query_(query), need_(need), may_use_http2_(may_use_http2), link_{.parent = parent} {
    link_.pool_key = query.url.origin();
    if (parent != nullptr) link_.pool_key.append(" ").append(parent->url().authority());
  }

  Attempt(const Attempt&) = delete;
  ~Attempt() {
    if (dialling_) worker_.pool->end_dialling(*dialling_);
  }

  net::Task<Dialled> run() {
    auto& pool = *worker_.pool;
    take_from_pool();
    // A burst of requests needs one handshake, if the origin turns out to speak HTTP/2.
    while (may_use_http2_ && !link_.is_reused && !dialling_) {
      const auto other = pool.find_dialling(link_.pool_key);
      if (!other) {
        dialling_ = pool.begin_dialling(link_.pool_key);
        break;
      }
      const auto ended = other->waiters.emplace_back(std::make_shared<net::Event>(worker_.loop));
      co_await ended->wait(net::kNoDeadline);
      if (other->failure) co_return *other->failure;
      take_from_pool();
      deadline_ = worker_.loop.after(worker_.options().timeouts.connect);
    }

    std::optional<Failure> failure;
    if (link_.parent != nullptr) {
      failure = co_await connect_through_parent();
    } else {
      if (!link_.is_reused) failure = co_await connect_to(query_.url);
      if (!failure) failure = take_direct_link();
    }
    if (!failure && !link_.is_reused && need_ != Need::kTunnel && query_.url.is_https())
      failure = co_await secure();
    if (!failure) co_return std::move(link_);
    if (link_.is_reused && link_.stream) pool.http1.put(link_.pool_key, std::move(link_.stream));
    if (dialling_ && !failure->is_denial()) dialling_->failure = failure;
    co_return std::move(*failure);
  }

 private:
  void take_from_pool() {
    if (may_use_http2_) link_.http2 = worker_.pool->find_http2(link_.pool_key);
    // An idle one may be from a request that needed HTTP/1, and gRPC does need HTTP/2.
    const bool will_http1_do = !may_use_http2_ || worker_.pool->lacks_http2(link_.pool_key);
    if (!link_.http2 && will_http1_do && (need_ == Need::kConnection || need_ == Need::kCheckedConnection))
      link_.stream = worker_.pool->http1.take(
          link_.pool_key, need_ == Need::kConnection ? net::AsOf::kThisTurn : net::AsOf::kNow);
    link_.is_reused = link_.http2 || link_.stream;
  }

  std::optional<Failure> check_all(const std::vector<net::Address>& addresses) const {
    for (const auto& address : addresses) {
      if (auto denial = worker_.access().check(query_.under(link_.full_name), address)) return denial;
    }
    return std::nullopt;
  }

  /// A new one's addresses have been checked already.
  std::optional<Failure> take_direct_link() {
    link_.origin = link_.transport().peer().address;
    link_.full_name = link_.transport().full_name();
    if (!link_.is_reused) return std::nullopt;
    return worker_.access().check(query_.under(link_.full_name), link_.origin);
  }

  Step connect_to(const http::Url& url) {
    const std::string host(url.host());
    auto resolution = co_await worker_.resolver.resolve(worker_.loop, host, deadline_);
    if (link_.parent == nullptr) link_.full_name = resolution.full_name;
    if (resolution.addresses.empty()) co_return lookup_failure(url, resolution);

    std::optional<Failure> denial;
    const auto admits = [this, &denial](const std::vector<net::Address>& addresses) {
      if (link_.parent == nullptr) denial = check_all(addresses);
      return !denial;
    };
    if (!admits(resolution.addresses)) co_return denial;

    std::vector<net::Endpoint> endpoints;
    endpoints.reserve(resolution.addresses.size());
    for (const auto& address : resolution.addresses) endpoints.push_back({address, url.port()});
    const net::LateAddresses late{resolution.late, url.port(), admits};
    auto connected = co_await net::connect(worker_.loop, std::move(endpoints), deadline_, &late);
    if (denial) co_return denial;
    if (!connected.stream) co_return connect_failure(url, connected.error);
    worker_.counters.origin_connections.add();
    link_.stream = std::move(connected.stream);
    link_.stream->set_full_name(std::move(resolution.full_name));
    co_return std::nullopt;
  }

  Step connect_through_parent() {
    std::optional<Failure> failure;
    if (!link_.is_reused) failure = co_await connect_to(link_.parent->url());
    if (failure) co_return blame_parent(std::move(*failure));
    failure = co_await check_beyond_parent();
    if (!failure && !link_.is_reused && (need_ == Need::kTunnel || query_.url.is_https()))
      failure = co_await open_tunnel();
    co_return failure;
  }

  /// The parent looks the name up itself. We do too where it matters: for rules on networks or on full names,
  /// and if the parent is on this machine, where it could reach what we must not.
  Step check_beyond_parent() {
    const std::string host(query_.url.host());
    if (!worker_.access().judges_networks() && !net::Address::parse(host) &&
        !verdict_needs_full_name(worker_, query_) && !net::is_own_address(link_.transport().peer().address))
      co_return worker_.access().check_unresolved(query_);

    const auto deadline = worker_.loop.after(kPatienceWithOptionalLookup);
    auto resolution = co_await worker_.resolver.resolve(worker_.loop, host, deadline);
    if (resolution.addresses.empty()) co_return worker_.access().check_unresolved(query_);
    if (resolution.late) {
      const auto more = co_await resolution.late->wait(worker_.loop, deadline);  // the parent may take any
      resolution.addresses.insert(resolution.addresses.end(), more.begin(), more.end());
    }
    link_.origin = resolution.addresses.front();
    link_.full_name = std::move(resolution.full_name);
    co_return check_all(resolution.addresses);
  }

  Step open_tunnel() {
    const auto& url = query_.url;
    const auto target = std::string(url.authority()) +
                        (url.authority().ends_with(":" + std::to_string(url.port())) ? "" : ":443");
    const auto request = "CONNECT " + target + " HTTP/1.1\r\nHost: " + target + "\r\nVia: 1.1 " +
                         worker_.via_name + "\r\n" + link_.parent->login_line() + "\r\n";
    co_await link_.stream->write(request, worker_.options().timeouts.connect);
    Connection parent(std::move(link_.stream), kFirstReadSize);
    const auto head = co_await parent.read_head(worker_.options().limits.head_bytes, deadline_);
    const auto answer = http::parse_response(head.text);
    if (head.status == net::Io::kTimedOut)
      co_return origin_down(504, "connection_timeout",
                            "The parent proxy did not open a tunnel within timeouts.connect.");
    if (!answer)
      co_return blame_parent(
          origin_down(502, "connection_terminated", "It gave no valid answer to CONNECT."));
    if (answer->status == 407) co_return blame_parent(parent_refuses_login());
    if (answer->status / 100 != 2) {
      const auto cause =
          "The parent proxy answered " + std::to_string(answer->status) + " to CONNECT " + target + ".";
      co_return answer->status == 403 ? Failure{403, "http_request_denied", cause}
                                      : origin_down(502, "destination_unavailable", cause);
    }
    link_.early_bytes = parent.buffer().data();
    link_.stream = parent.release();
    co_return std::nullopt;
  }

  Failure blame_parent(Failure failure) const {
    return link_.parent->blame(worker_.clock.now(), std::move(failure));
  }

  Step secure() {
    auto session = worker_.tls.session_for(std::string(query_.url.host()));
    if (may_use_http2_) session->offer_http2();
    const auto fault = co_await link_.stream->start_tls(std::move(session), deadline_);
    if (fault.empty() && may_use_http2_) take_up_version();
    if (fault.empty()) co_return std::nullopt;
    // The origin does not count as down: stale content must not hide a certificate that is no longer trusted.
    const auto* code = fault.starts_with("the certificate") ? "tls_certificate_error" : "tls_protocol_error";
    co_return Failure{502, code,
                      "No secure connection to " + std::string(query_.url.authority()) + ": " + fault + "."};
  }

  void take_up_version() {
    auto& pool = *worker_.pool;
    pool.note_version(link_.pool_key, link_.stream->speaks_http2());
    if (link_.stream->speaks_http2())
      link_.http2 = Http2Origin::open(worker_, std::move(link_.stream), link_.pool_key,
                                      pool.expected_limit(link_.pool_key));
  }

  static constexpr std::size_t kFirstReadSize = 1024;

  Worker& worker_;
  const AccessQuery& query_;
  Need need_;
  bool may_use_http2_;
  std::shared_ptr<OriginPool::Dialling> dialling_;
  Link link_;
  net::Instant deadline_ = worker_.loop.after(worker_.options().timeouts.connect);
};

}  // namespace

net::Stream& Link::transport() const { return http2 ? http2->stream() : *stream; }

net::Task<Dialled> dial(Worker& worker, AccessQuery query, Need need, bool may_use_http2) {
  if (worker.is_offline)
    co_return origin_down(504, "destination_unavailable", "The proxy is offline, and does not hold this.");
  Dialled dialled;
  for (const auto& parent : worker.setup->parents->ways_to(query.url.host(), worker.clock.now())) {
    Attempt attempt(worker, query, need, may_use_http2, parent);
    dialled = co_await attempt.run();
    const auto* failure = std::get_if<Failure>(&dialled);
    if (failure == nullptr || !failure->origin_is_down) break;
  }
  co_return dialled;
}

}  // namespace cubby::proxy
