#include "proxy/caching/miss.hpp"

#include "cubby/http/validation.hpp"
#include "proxy/caching/fetch/lone_request.hpp"
#include "proxy/caching/fetch/range_source.hpp"
#include "proxy/caching/hit.hpp"
#include "proxy/caching/relay.hpp"
#include "proxy/caching/restricted.hpp"
#include "proxy/exchange/local_responses.hpp"
#include "proxy/origin/registry.hpp"

namespace cubby::proxy {
namespace {

/// A new index may still stall or break until so much of it has come, and the held one stands in if it does.
constexpr std::uint64_t kSafeStart = 256 * 1024;
constexpr int kWaitsForSafeStart = 3;

Forward forward_for(Decision::Reason reason) {
  switch (reason) {
    case Decision::Reason::kNotStored: return Forward::kUriMiss;
    case Decision::Reason::kOtherVariant: return Forward::kVaryMiss;
    case Decision::Reason::kClientWantsValidation: return Forward::kRequest;
    default: return Forward::kStale;
  }
}

bool has_store_changed(const Transaction& transaction) {
  const auto& seen = transaction.variants;
  Objects found;
  if (!transaction.worker.store.find(transaction.key(), found)) return seen.empty();
  return !found.empty() && (seen.empty() || found.front()->head() != seen.front()->head());
}

bool brings_new_body(const Outcome& outcome) {
  const auto* fetched = std::get_if<Fetched>(&outcome);
  return fetched != nullptr && !fetched->confirmed;
}

Task<bool> starts_safely(net::Loop& loop, InFlight::Reader& reader) {
  for (int waits = 0; waits < kWaitsForSafeStart; ++waits) {
    const auto before = reader.flight()->received();
    const bool has_come = co_await reader.wait_for_bytes(kSafeStart, loop.after(kLongestSilence));
    if (has_come) break;
    if (reader.is_fetch_broken() || reader.flight()->received() == before) co_return false;
  }
  co_return true;
}

/// The fetch goes on for the next client's sake.
Task<Step> leave_for_stand_in(Transaction& transaction, JoinedFetch joined,
                              const std::optional<StoredResponse>& held) {
  joined.reader->flight()->mark_overdue();
  if (joined.initiator) joined.initiator->has_left = true;
  return joined.reader->is_fetch_broken() ? send_stand_in(transaction, held, Trouble::kUnreachable)
                                          : send_stand_in_for_silence(transaction, held);
}

/// After the origin has had its chance.
Task<Step> stand_in_after(Transaction& transaction, const Lookup& lookup, Trouble trouble,
                          bool does_http_allow) {
  auto held = lookup.stand_in().held();
  if (transaction.treatment.stand_in == Duration{} && does_http_allow && lookup.stored())
    held = stale_cover(transaction, lookup.directives(), trouble == Trouble::kUnreachable);
  if (!held && !lookup.stand_in().exists()) co_return Step::kWaitedInVain;
  co_return co_await send_stand_in(transaction, held, trouble);
}

Task<Step> answer_after_failure(Transaction& transaction, const Lookup& lookup, Failure failure) {
  if (const auto trouble = trouble_in(failure)) {
    transaction.info.failure_code = failure.code;
    const auto step = co_await stand_in_after(transaction, lookup, *trouble, failure.origin_is_down);
    if (step == Step::kAnswered) co_return step;
  }
  // RFC 9111 section 5.2.2.2.
  const auto& stored = lookup.stored();
  if (failure.origin_is_down && stored &&
      (stored->head.freshness.never_stale || stored->head.freshness.always_validate))
    failure.status = 504;
  co_return co_await fail(transaction, failure);
}

/// Docker learns by HEAD what a tag stands for, and so never asks for what it will need in an outage.
void keep_index_for_outages(const Transaction& transaction, const http::Response& answer) {
  const auto& rules = transaction.treatment;
  if (!transaction.request.is("HEAD") || !rules.confirms_by_head || answer.status != 200) return;
  if (http::CacheControl::of_response(answer.fields).no_store) return;
  FetchRequest outgoing(transaction);
  // A copy for one token would never be used.
  const bool has_token = rules.registry == RegistryPart::kContent &&
                         outgoing.request.fields.first("Authorization").value_or("").starts_with("Bearer ");
  if (!has_token || make_anonymous(transaction.worker, outgoing))
    refresh_in_background(transaction.worker, std::move(outgoing));
}

Task<Step> stand_in_for(Transaction& transaction, const Lookup& lookup, int origin_status, Trouble trouble) {
  transaction.info.origin_status = origin_status;
  return stand_in_after(transaction, lookup, trouble, http::is_origin_error(origin_status));
}

/// The `answer` to `outgoing` is this client's alone to read.
Task<Step> answer_unshared(Transaction& transaction, const Lookup& lookup, const FetchRequest& outgoing,
                           const Answer& answer) {
  auto& exchange = *answer.exchange;
  if (const auto unshared = unshared_outcome(exchange); unshared.trouble) {
    const auto step = co_await stand_in_for(transaction, lookup, unshared.origin_status, *unshared.trouble);
    if (step == Step::kAnswered) co_return step;
  }
  keep_index_for_outages(transaction, exchange.response());
  auto& info = transaction.info;
  info = {.began = info.began,
          .result = Result::kMiss,
          .forward = info.forward,
          .not_stored = answer.prepared.not_stored,
          .content_class = answer.prepared.content_class};
  ResumingBody body(transaction.worker, exchange, &outgoing);
  co_await relay(transaction, body);
  co_return Step::kAnswered;
}

Task<Step> answer_from_fetch(Transaction& transaction, const Lookup& lookup, JoinedFetch joined) {
  auto& loop = transaction.worker.loop;
  const auto& stand_in = lookup.stand_in();
  const auto* outcome = co_await await_outcome(transaction, joined, stand_in.deadline(loop));
  bool is_coming = outcome != nullptr;
  if (is_coming && stand_in.held() && brings_new_body(*outcome))
    is_coming = co_await starts_safely(loop, *joined.reader);
  auto answering = is_coming ? answer_from_outcome(transaction, lookup, std::move(joined))
                             : leave_for_stand_in(transaction, std::move(joined), stand_in.held());
  co_return co_await answering;
}

Task<Step> answer_as_first(Transaction& transaction, const Lookup& lookup, FetchRequest& outgoing,
                           FetchTable::Listing listing) {
  LoneRequest request(transaction, outgoing);
  auto asking = request.ask(std::move(listing));
  auto result = co_await asking;
  if (const auto* answer = std::get_if<Answer>(&result))
    co_return co_await answer_unshared(transaction, lookup, outgoing, *answer);
  auto* joined = std::get_if<JoinedFetch>(&result);
  auto answering = joined != nullptr ? answer_from_outcome(transaction, lookup, std::move(*joined))
                                     : answer_after_failure(transaction, lookup, std::get<Failure>(result));
  co_return co_await answering;
}

Task<Step> answer_as_listed(Transaction& transaction, const Lookup& lookup, FetchRequest& outgoing,
                            FetchTable::Listing listing) {
  if (LoneRequest::suits(outgoing)) return answer_as_first(transaction, lookup, outgoing, std::move(listing));
  return answer_from_fetch(transaction, lookup,
                           start_fetch(transaction.worker, std::move(outgoing), std::move(listing)));
}

}  // namespace

Task<Step> answer_by_fetching(Transaction& transaction, const Lookup& lookup, Decision decision,
                              Attempts attempts) {
  auto& worker = transaction.worker;
  const auto& stand_in = lookup.stand_in();
  transaction.info.forward = forward_for(decision.reason);
  FetchRequest outgoing(transaction, lookup.stored());
  outgoing.may_validate = decision.action == Decision::Action::kRevalidate;
  outgoing.has_stand_in = stand_in.exists();
  Joining joining{.is_allowed = !lookup.directives().no_cache && !attempts.has_waited_in_vain &&
                                !stand_in.is_probe() &&
                                (outgoing.may_validate || !asks_for_several_ranges(transaction.request))};
  if (attempts.lookups == 0 && !stand_in.is_probe())
    joining.has_store_changed = [&transaction] { return has_store_changed(transaction); };
  auto entered = join_or_list(worker, outgoing, joining);
  if (std::holds_alternative<LookAgain>(entered)) co_return Step::kStoreChanged;
  if (const auto* failure = std::get_if<Failure>(&entered)) co_return co_await fail(transaction, *failure);

  auto* listing = std::get_if<FetchTable::Listing>(&entered);
  auto answering = listing != nullptr
                       ? answer_as_listed(transaction, lookup, outgoing, std::move(*listing))
                       : answer_from_fetch(transaction, lookup, std::get<JoinedFetch>(std::move(entered)));
  const auto step = co_await answering;
  co_return step == Step::kAnswered ? step : Step::kWaitedInVain;
}

Task<Step> answer_from_outcome(Transaction& transaction, const Lookup& lookup, JoinedFetch joined) {
  const auto& worker = transaction.worker;
  const auto* outcome = joined.reader->outcome();
  if (const auto* failure = std::get_if<Failure>(outcome)) {
    if (failure->is_denial() && !joined.initiator) co_return Step::kWaitedInVain;
    co_return co_await answer_after_failure(transaction, lookup, *failure);
  }
  if (const auto* unshared = std::get_if<Unshared>(outcome)) {
    const auto& first = joined.initiator;
    if (first && first->answer)
      co_return co_await answer_unshared(transaction, lookup, *first->outgoing, *first->answer);
    if (!unshared->trouble) co_return Step::kWaitedInVain;
    co_return co_await stand_in_for(transaction, lookup, unshared->origin_status, *unshared->trouble);
  }
  if (!joined.initiator) {
    const auto& fetched = std::get<Fetched>(*outcome);
    const auto content = fetched.content();
    bool may_have_it = suits(worker, fetched, transaction.request, transaction.recipient());
    if (may_have_it && (permission_for(worker, transaction.recipient(), content) == Permission::kIfAccepted ||
                        (joined.is_late && !is_usable(lookup.judge(content.head)))))
      may_have_it = co_await is_accepted(transaction, lookup, content);
    if (!may_have_it) co_return Step::kWaitedInVain;
  }
  co_return co_await send_fetched(transaction, lookup, std::move(joined), PieceSet());
}

Task<Step> send_fetched(Transaction& transaction, const Lookup& lookup, JoinedFetch joined, PieceSet pieces) {
  const auto flight = joined.reader->flight();  // the head must outlive the reader
  const auto& fetched = std::get<Fetched>(*flight->outcome());
  auto content = fetched.content();
  content.is_reused = !joined.initiator;
  auto& info = transaction.info;
  info.result = joined.initiator ? Result::kMiss : Result::kCollapsed;
  info.origin_status = fetched.origin_status;
  info.content_class = fetched.prepared.content_class;
  if (joined.initiator) {
    content.personal_fields = fetched.prepared.personal_fields;
    info.next_hop = joined.initiator->next_hop;
    info.not_stored = fetched.prepared.not_stored;
    info.is_stored = !info.not_stored && !fetched.confirmed;
  }
  if (fetched.confirmed)
    note_reuse(transaction, joined.initiator ? Result::kRevalidated : Result::kCollapsed, *fetched.confirmed,
               content.head);

  bool is_sent = false;
  if (fetched.confirmed && !content.head.piece) {
    StoredSource source(transaction.worker.loop, *fetched.confirmed);
    is_sent = co_await send_content(transaction, content, source);
  } else {
    RangeSource source(transaction, content,
                       fetched.confirmed ? PieceSet(fetched.confirmed, lookup.pieces()) : std::move(pieces));
    if (!fetched.confirmed) source.follow(std::move(joined));
    is_sent = co_await send_content(transaction, content, source);
  }
  co_return is_sent ? Step::kAnswered : Step::kWaitedInVain;
}

Task<Step> fail(Transaction& transaction, Failure failure) {
  co_await send_failure(transaction, failure);
  co_return Step::kAnswered;
}

}  // namespace cubby::proxy
