#include "proxy/caching/fetch/collapsing.hpp"

#include "cubby/http/validation.hpp"
#include "proxy/caching/decision.hpp"
#include "proxy/caching/stored/pieces.hpp"

namespace cubby::proxy {
namespace {

/// A range further ahead of a download than this comes sooner from a fetch of its own.
constexpr std::uint64_t kLongestWaitInBytes = 256 * 1024;

/// Requests with the same purpose can expect the same answer.
std::string purpose_of(const Worker& worker, const FetchRequest& outgoing) {
  const auto& fields = outgoing.request.fields;
  // A validation mostly ends in a 304, which serves any range.
  auto purpose = outgoing.may_validate ? "validate\n" + std::string(outgoing.stale->variant())
                                       : http::concatenate("fetch\n", fields.first("Range").value_or(""),
                                                           "\n", fields.first("If-Range").value_or(""));
  // A registry's tokens all differ, and mostly stand for nobody.
  if (outgoing.has_credentials() && !outgoing.treatment.names_content(200) &&
      outgoing.treatment.registry != RegistryPart::kContent)
    purpose.append("\n").append(seal_of(worker, outgoing.recipient()));
  if (outgoing.treatment.needs_own_token) purpose += "\nanonymous";
  return purpose;
}

bool is_worth_waiting_for(const FetchRequest& outgoing) {
  const auto& fields = outgoing.request.fields;
  return outgoing.request.is("GET") && (!fields.has("Authorization") || outgoing.treatment.keeps_private()) &&
         (outgoing.may_validate || !http::is_conditional(fields)) &&
         !outgoing.treatment.directives_of(fields).no_store;
}

bool is_worth_joining(const Worker& worker, const InFlight& flight, const FetchRequest& outgoing,
                      const std::string& purpose) {
  const auto now = worker.clock.wall_time();
  if (flight.outcome() == nullptr) return flight.purpose() == purpose && !flight.is_overdue();
  const auto* fetched = std::get_if<Fetched>(flight.outcome());
  if (fetched == nullptr || !suits(worker, *fetched, outgoing.request, outgoing.recipient())) return false;
  const auto content = fetched->content();
  const auto reuse = http::judge_reuse(content.head.freshness,
                                       outgoing.treatment.directives_of(outgoing.request.fields), now);
  // An index is stale at once, but a HEAD can confirm it for less than a second download.
  const bool can_be_confirmed = outgoing.treatment.kind == Kind::kIndex && outgoing.request.is("GET") &&
                                !fetched->confirmed && !strong_validator_of(content.head).empty();
  return (is_usable(reuse) || can_be_confirmed) &&
         needed_bytes(outgoing.request, content, now).begin <=
             fetched->bytes().begin + flight.received() + kLongestWaitInBytes;
}

}  // namespace

std::variant<JoinedFetch, FetchTable::Listing, LookAgain, Failure> join_or_list(Worker& worker,
                                                                                const FetchRequest& outgoing,
                                                                                const Joining& joining) {
  auto purpose = purpose_of(worker, outgoing);
  FetchTable::View view(worker.fetches, outgoing.key());
  for (auto& flight : joining.is_allowed ? view.flights() : std::vector<std::shared_ptr<InFlight>>{}) {
    if (!is_worth_joining(worker, *flight, outgoing, purpose)) continue;
    const auto limit = worker.options().limits.waiters;
    if (flight->readers() > limit)
      return over_limit(503, "clients waiting for this URL", "limits.waiters", limit);
    const bool is_late = flight->outcome() != nullptr;
    if (auto reader = InFlight::Reader::join(flight, worker.loop))
      return JoinedFetch{std::move(reader), nullptr, is_late};
  }
  if (joining.has_store_changed && joining.has_store_changed()) return LookAgain{};
  return view.add(worker.loop,
                  is_worth_waiting_for(outgoing) ? std::optional(std::move(purpose)) : std::nullopt,
                  /*has_client=*/true);
}

JoinedFetch start_fetch(Worker& worker, FetchRequest&& outgoing, FetchTable::Listing listing,
                        std::optional<Answer> answer) {
  JoinedFetch joined{listing.take_first_reader(), std::make_shared<Initiator>()};
  worker.loop.spawn(
      fetch(worker, std::move(outgoing), std::move(listing), joined.initiator, std::move(answer)));
  return joined;
}

void refresh_in_background(Worker& worker, FetchRequest outgoing) {
  outgoing.ask_on_own_account("GET");
  outgoing.has_stand_in = true;
  outgoing.request.fields.remove("Cache-Control");
  const auto purpose = purpose_of(worker, outgoing);
  std::optional<FetchTable::Listing> listing;
  {
    FetchTable::View view(worker.fetches, outgoing.key());
    if (view.has_purpose(purpose)) return;
    listing.emplace(view.add(worker.loop, purpose, /*has_client=*/false));
  }
  worker.loop.spawn(fetch(worker, std::move(outgoing), std::move(*listing), nullptr));
}

Task<const Outcome*> await_outcome(Transaction& transaction, const JoinedFetch& joined,
                                   net::Instant deadline) {
  while (true) {
    if (joined.initiator && !joined.initiator->interim.is_empty()) {
      co_await joined.initiator->interim.send_to(transaction);
    } else if (const auto* outcome = joined.reader->outcome()) {
      co_return outcome;
    } else {
      const bool has_news = co_await joined.reader->wait_for_news(deadline);
      if (!has_news) co_return joined.reader->outcome();
    }
  }
}

bool suits(const Worker& worker, const Fetched& fetched, const http::Request& request,
           const Recipient& recipient) {
  const auto content = fetched.content();
  if (!fetched.is_for_waiters ||
      !variant_suits(request.fields, recipient.treatment, vary_lines_of(content.variant)) ||
      !is_transferable(content.head, recipient))
    return false;
  const auto permission = permission_for(worker, recipient, content);
  if (permission == Permission::kNo || permission == Permission::kInOutage ||
      (permission == Permission::kUnvalidated && fetched.confirmed))
    return false;
  const auto needed = needed_bytes(request, content, worker.clock.wall_time());
  return needed.size() == 0 || (needed.begin >= fetched.bytes().begin && needed.end <= fetched.bytes().end);
}

}  // namespace cubby::proxy
