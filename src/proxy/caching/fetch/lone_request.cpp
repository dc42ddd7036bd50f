#include "proxy/caching/fetch/lone_request.hpp"

#include "proxy/origin/outages.hpp"
#include "proxy/origin/retries.hpp"

namespace cubby::proxy {

bool LoneRequest::suits(const FetchRequest& outgoing) {
  const auto& rules = outgoing.treatment;
  return !outgoing.stale && !outgoing.has_stand_in && rules.kind == Kind::kOther &&
         rules.registry == RegistryPart::kNone;
}

Task<LoneRequest::Result> LoneRequest::ask(FetchTable::Listing listing) {
  auto& worker = transaction_.worker;
  const auto asked = worker.clock.now();
  const InterimHandler on_interim = [this](const http::Response& interim) { take_interim(interim); };
  Result settled;
  std::exception_ptr error;  // it waits, since a task must not be destroyed while it runs
  try {
    auto result = co_await ask_with_retries(worker, outgoing_, on_interim);
    note_health(worker, outgoing_, result);
    settled = settle(std::move(result), std::move(listing), asked);
  } catch (const std::exception&) {
    error = std::current_exception();
  }
  if (forwarding_) {
    auto& forwarding = *forwarding_;
    co_await forwarding;
  }
  if (error) std::rethrow_exception(error);
  co_return settled;
}

LoneRequest::Result LoneRequest::settle(OriginResult result, FetchTable::Listing listing,
                                        net::Instant asked) {
  if (auto* failure = std::get_if<Failure>(&result)) {
    listing.end_with(*failure);
    return std::move(*failure);
  }
  auto& exchange = std::get<0>(result);
  Answer answer{
      .prepared = prepare_response(transaction_.worker, outgoing_, exchange->receipt(), exchange->response()),
      .asked = asked};
  answer.exchange = std::move(exchange);
  if (!answer.prepared.not_stored)
    return start_fetch(transaction_.worker, std::move(outgoing_), std::move(listing), std::move(answer));
  note_not_stored(listing, *answer.prepared.not_stored, answer.exchange->response().status);
  listing.end_with(unshared_outcome(*answer.exchange));
  return answer;
}

void LoneRequest::take_interim(const http::Response& interim) {
  interim_.add(interim);
  if (!forwarding_ || forwarding_->is_done()) forwarding_.emplace(interim_.send_to(transaction_)).start();
}

}  // namespace cubby::proxy
