#include "proxy/origin/retries.hpp"

#include "cubby/net/event.hpp"
#include "proxy/origin/outages.hpp"

namespace cubby::proxy {
namespace {

using namespace std::chrono_literals;

constexpr Duration kPausesBeforeRetries[] = {200ms, 500ms, 1s};
constexpr Duration kLongestPauseBeforeRetry = 2s;
constexpr Duration kTimeForRetries = 10s;

using IsPassing = bool (*)(int status);

/// Empty if the same request is not worth another try.
std::optional<Duration> pause_before_retry(const OriginResult& result, Duration usual, IsPassing is_passing) {
  if (const auto* exchange = exchange_in(result)) {
    const auto time = std::max(retry_after_in(*exchange).value_or(usual), usual);
    return is_passing(exchange->last_status()) && time <= kLongestPauseBeforeRetry ? std::optional(time)
                                                                                   : std::nullopt;
  }
  constexpr std::string_view kResets[] = {"connection_terminated", "http_response_incomplete",
                                          "tls_protocol_error"};
  return http::is_among(std::get<Failure>(result).code, kResets) ? std::optional(usual) : std::nullopt;
}

Task<OriginResult> keep_asking(Worker& worker, const OriginRequest& outgoing,
                               const InterimHandler& on_interim, IsPassing is_passing) {
  const auto deadline = worker.loop.after(kTimeForRetries);
  auto result = co_await ask_origin(worker, outgoing, on_interim);
  for (const auto usual : kPausesBeforeRetries) {
    const auto time = pause_before_retry(result, usual, is_passing);
    if (!time || worker.loop.is_aborting() || worker.clock.now() >= deadline) break;
    co_await net::pause(worker.loop, worker.loop.after(*time));
    worker.counters.origin_retries.add();
    result = co_await ask_origin(worker, outgoing, on_interim);
  }
  co_return result;
}

}  // namespace

Task<OriginResult> ask_with_retries(Worker& worker, const OriginRequest& outgoing,
                                    const InterimHandler& on_interim) {
  // Many tools give up a whole build at the first error.
  const bool is_worth_it = outgoing.treatment.kind != Kind::kOther && !outgoing.has_stand_in;
  return is_worth_it ? keep_asking(worker, outgoing, on_interim, is_gateway_error)
                     : ask_origin(worker, outgoing, on_interim);
}

Task<OriginResult> ask_for_rest(Worker& worker, const OriginRequest& outgoing) {
  return keep_asking(worker, outgoing, kIgnoreInterim,
                     [](int status) { return trouble_in(status).has_value(); });
}

}  // namespace cubby::proxy
