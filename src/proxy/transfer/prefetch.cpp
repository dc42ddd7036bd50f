#include "proxy/transfer/prefetch.hpp"

#include <future>

#include "cubby/http/parser.hpp"
#include "cubby/net/event.hpp"
#include "proxy/access/full_names.hpp"
#include "proxy/caching/flow.hpp"
#include "proxy/caching/lookup.hpp"
#include "proxy/caching/search.hpp"
#include "proxy/caching/stored/pieces.hpp"
#include "proxy/caching/stored/store_access.hpp"
#include "proxy/origin/redirects.hpp"
#include "proxy/rules/rules.hpp"
#include "proxy/telemetry/last_events.hpp"
#include "proxy/transfer/discarding_exchange.hpp"

namespace cubby::proxy {
namespace {

using Ending = Prefetched::Outcome;

constexpr int kMostPrefetchedRedirects = 10;

/// One request's result.
struct Leg {
  Prefetched result;
  std::string location;  ///< of a redirect
};

Leg failed_leg(std::string cause) { return {{.cause = std::move(cause)}}; }

/// Shared between the thread that waits and the loop, which may outlast the waiting.
struct Errand {
  Prefetch wanted;
  std::promise<Leg> done;
  std::atomic<std::uint64_t> received = 0;
  std::atomic<bool> is_given_up = false;
};

class PrefetchFlow {
 public:
  PrefetchFlow(Worker& worker, Errand& errand)
      : worker_(worker),
        exchange_([&errand](std::size_t size) {
          errand.received += size;
          return !errand.is_given_up;
        }),
        transaction_{.worker = worker,
                     .client = exchange_,
                     .requester = {.address = errand.wanted.asker, .is_background = true},
                     .request = {"GET", errand.wanted.url.text(), http::Version::k11, errand.wanted.fields},
                     .url = errand.wanted.url,
                     .has_url = true} {
    auto& treatment = transaction_.treatment =
        worker.rules().treatment_of(transaction_.url, transaction_.request.fields);
    treatment.needs_own_token =
        treatment.registry == RegistryPart::kContent && !has_credential_field(transaction_.request.fields);
  }

  Task<Leg> run() {
    const auto query = transaction_.query();
    const auto denial = co_await check_under_full_name(worker_, query);
    if (denial) co_return failed_leg(denial->cause);
    if (transaction_.treatment.bypasses_cache) co_return failed_leg("A rule bypasses the cache for it.");

    const auto variants = co_await find_all(worker_, transaction_.key());
    Lookup lookup(worker_, transaction_.request, transaction_.recipient(), variants);
    if (const auto& stored = lookup.stored(); stored && stored->permission == Permission::kYes &&
                                              lookup.judge(stored->head) == http::Reuse::kFresh) {
      worker_.store.record_hit(*stored->object);
      co_return leg_of(stored->head.response(), Ending::kFresh);
    }
    if (!lookup.stored() && !transaction_.treatment.digest.empty()) co_await fetch_missing_end();
    co_await ask();
    co_return judge_answer();
  }

 private:
  Task<> ask() {
    transaction_.info = {.began = worker_.clock.now()};
    co_await answer_through_cache(transaction_);
    log_transaction(transaction_, transaction_.info.body_bytes);
    while (worker_.joining.contains(pieces_key(transaction_.key())) && !worker_.loop.is_aborting())
      co_await net::pause(worker_.loop, worker_.loop.after(std::chrono::milliseconds(1)));
  }

  /// A client is never sent pieces in place of what has a digest. But here the whole can be checked
  /// afterwards.
  Task<> fetch_missing_end() {
    const auto key = pieces_key(transaction_.key());
    const auto pieces = co_await find_all(worker_, key);
    const auto newest = select(pieces, worker_, transaction_.recipient(), OriginIs::kUp);
    if (!newest || !newest->head.piece) co_return;
    const auto total = newest->head.piece->total;
    const auto gap = PieceSet(newest->object, pieces).first_gap({0, total});
    if (!gap) co_return;
    transaction_.request.fields.set("Range", http::range_field(*gap, total));
    co_await ask();
    transaction_.request.fields.remove("Range");
    has_resumed_ = true;
  }

  Leg judge_answer() const {
    const auto& info = transaction_.info;
    const auto response = http::parse_response(exchange_.head());
    if (info.stand_in)
      return failed_leg("The origin " + std::string(meaning_of(*info.stand_in)) + ". The held copy stays.");
    if (!info.failure_code.empty() || !response)
      return failed_leg(worker_.is_offline
                            ? "The proxy is offline."
                            : "It could not be fetched: " + std::string(info.failure_code) + ".");
    if (exchange_.was_aborted())
      return failed_leg("The download was cut short, or is not what its digest says.");
    const bool was_held = !has_resumed_ && (info.result == Result::kRevalidated ||
                                            info.result == Result::kHit || info.result == Result::kStale);
    auto leg = leg_of(*response, was_held ? Ending::kConfirmed : Ending::kFetched);
    if (leg.result.outcome != Ending::kFetched || !leg.location.empty()) return leg;

    const auto last = worker_.last_events.of(transaction_.key());
    const auto reason = info.not_stored                                     ? info.detail()
                        : last && last->kind == LastEvent::Kind::kNotStored ? last->detail
                                                                            : "";
    if (!reason.empty()) return failed_leg("It was not stored: " + std::string(reason) + ".");
    if (Objects held; worker_.store.find(transaction_.key(), held) && held.empty())
      return failed_leg("It was not stored whole.");
    leg.result.body_bytes = info.body_bytes;
    return leg;
  }

  static Leg leg_of(const http::Response& response, Ending ending) {
    if (response.status >= 400)
      return failed_leg("The origin answers " + std::to_string(response.status) + ".");
    return {{ending},
            std::string(response.status / 100 == 3 ? response.fields.first("Location").value_or("") : "")};
  }

  Worker& worker_;
  DiscardingExchange exchange_;
  Transaction transaction_;
  bool has_resumed_ = false;
};

Task<> run_errand(Worker& worker, std::shared_ptr<Errand> errand) {
  PrefetchFlow flow(worker, *errand);
  auto leg = co_await flow.run();
  errand->done.set_value(std::move(leg));
}

Leg fetch_and_wait(Worker& worker, const Prefetch& wanted, const std::stop_token& stop,
                   std::atomic<std::uint64_t>& received) {
  auto errand = std::make_shared<Errand>(wanted);
  auto done = errand->done.get_future();
  const std::weak_ptr watched = errand;
  worker.loop.post([&worker, errand = std::move(errand)] { worker.loop.spawn(run_errand(worker, errand)); });
  while (done.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) {
    const auto under_way = watched.lock();
    if (!under_way) break;
    received = under_way->received.load();
    under_way->is_given_up = stop.stop_requested();
    if (under_way->is_given_up) return failed_leg("Cubby is stopping.");
  }
  return done.get();
}

/// The key is pinned first, so that the object never competes for space.
Leg fetch_and_pin(Worker& worker, const Context& context, const Prefetch& wanted, const std::stop_token& stop,
                  std::atomic<std::uint64_t>& received) {
  auto& store = context.store;
  const std::vector keys{context.rules().treatment_of(wanted.url, wanted.fields).key(wanted.url)};
  const bool had_pin = store.has_pin(keys.front());
  if (const auto refusal = store.pin(keys))
    return failed_leg("It was not pinned: " + describe(*refusal) + ".");
  auto leg = fetch_and_wait(worker, wanted, stop, received);
  // This finds one that has come, and was too large for the pins.
  if (const auto refusal = store.pin(keys))
    leg = failed_leg("It is stored, but not pinned: " + describe(*refusal) + ".");
  const auto held = store.list_variants(keys.front());
  if (leg.result.outcome != Ending::kFailed && leg.location.empty() && held.empty())
    leg = failed_leg("It was not stored, and so not pinned.");
  if (!had_pin && (held.empty() || leg.result.outcome == Ending::kFailed)) store.unpin(keys);
  await_writing(store);
  return leg;
}

}  // namespace

Prefetched prefetch(Worker& worker, const Context& context, const Prefetch& wanted,
                    const std::stop_token& stop, std::atomic<std::uint64_t>& received) {
  auto hop = wanted;
  for (int redirects = 0; redirects <= kMostPrefetchedRedirects; ++redirects) {
    const auto leg = hop.pins ? fetch_and_pin(worker, context, hop, stop, received)
                              : fetch_and_wait(worker, hop, stop, received);
    if (leg.location.empty()) return leg.result;
    auto next = hop.url.resolve(http::printable(leg.location));
    if (!next) return {.cause = "It redirects to what is no http or https URL."};
    if (next->origin() != hop.url.origin()) hop.fields = hop.fields.where(is_field_for_any_host);
    hop.url = std::move(*next);
  }
  return {.cause = "It redirects more than ten times."};
}

}  // namespace cubby::proxy
