#include "proxy/caching/fetch/fetch.hpp"

#include "cubby/http/validation.hpp"
#include "proxy/caching/fetch/collapsing.hpp"
#include "proxy/caching/fetch/fill.hpp"
#include "proxy/caching/stored/permissions.hpp"
#include "proxy/caching/stored/pieces.hpp"
#include "proxy/origin/registry.hpp"
#include "proxy/origin/retries.hpp"

namespace cubby::proxy {
namespace {

using http::NotStored;

class FetchFlow {
 public:
  FetchFlow(Worker& worker, FetchRequest& outgoing, FetchTable::Listing listing,
            std::shared_ptr<Initiator> initiator)
      : worker_(worker),
        outgoing_(outgoing),
        flight_(listing.flight()),
        listing_(std::move(listing)),
        initiator_(std::move(initiator)) {
    if (outgoing_.stale) stale_ = stale_head().response();
  }

  Task<> go_on_from(Answer answer) {
    exchange_ = std::move(answer.exchange);
    began_ = answer.asked;
    initiator_->next_hop = exchange_->next_hop();
    return take_answer(std::move(answer.prepared));
  }

  Task<> run() {
    if (should_confirm_by_head()) {
      const bool is_settled = co_await confirm_by_head();
      if (is_settled) co_return;
    }
    auto failure = co_await ask();
    if (!failure && is_304_about_another_version()) {
      forget_stale();
      http::make_conditional(outgoing_.request.fields, {});
      failure = co_await ask();
    }
    if (failure) co_return flight_->publish(std::move(*failure));
    if (confirms_stale()) co_return refresh_stale();
    if (may_prove_public()) {
      flight_->ask_for_patience(worker_.loop.after(kPatienceWithPublicCheck + kLongestSilence));
      auto checking = is_public_content(worker_, outgoing_, Metadata::of(*exchange_));
      outgoing_.is_known_public = co_await checking;
      if (!outgoing_.is_known_public && rules().digest.empty()) fetch_anonymous_copy();
    }
    note_absence();
    auto taking = take_answer(prepare_response(worker_, outgoing_, exchange_->receipt(), response()));
    co_await taking;
  }

 private:
  const http::Response& response() const { return exchange_->response(); }
  StoredHead stale_head() const { return *StoredHead::decode(outgoing_.stale->head()); }
  CachedResponse stale_content() const {
    return {stale_head(), outgoing_.stale->body_size(), selecting_part(outgoing_.stale->variant())};
  }
  /// Origins compare dates with a file that exists now, which says nothing of an error from before it did.
  bool is_validating() const {
    return stale_ && outgoing_.may_validate && !rules().confirms_by_head && !rules().posted_body &&
           stale_->status != 401 &&
           (stale_->fields.has("ETag") || (stale_->fields.has("Last-Modified") && stale_->status < 400));
  }
  const Treatment& rules() const { return outgoing_.treatment; }
  std::optional<Trouble> trouble() const { return trouble_in(exchange_->last_status()); }
  float milliseconds_so_far() const { return milliseconds_since(began_, worker_.clock); }

  Task<std::optional<Failure>> ask() {
    if (is_validating()) http::make_conditional(outgoing_.request.fields, stale_->fields);
    exchange_.reset();
    const InterimHandler pass_on = [this](const http::Response& interim) {
      if (initiator_) initiator_->interim.add(interim);
      flight_->wake_readers();
    };
    auto result = co_await ask_with_retries(worker_, outgoing_, pass_on);
    note_health(worker_, outgoing_, result);
    if (auto* failure = std::get_if<Failure>(&result)) co_return std::move(*failure);
    exchange_ = std::get<0>(std::move(result));
    if (initiator_) initiator_->next_hop = exchange_->next_hop();
    co_return std::nullopt;
  }

  /// With two repositories, a build needs to hear from the first what it lacks, however that is said.
  void note_absence() {
    if (rules().kind == Kind::kOther || rules().registry != RegistryPart::kNone ||
        !is_absent(exchange_->last_status()) || (stale_ && stale_->status == 200))
      return;
    outgoing_.leads_to_nothing = !is_absent(response().status);
    if (!outgoing_.request.is("HEAD") || response().fields.has("Content-Encoding")) return;
    outgoing_.request.method = "GET";
    exchange_->take_body_for_empty();
  }

  bool should_confirm_by_head() const {
    return rules().confirms_by_head && outgoing_.may_validate && outgoing_.request.is("GET") &&
           stale_->status == 200;
  }

  /// Returns whether that has brought the outcome.
  Task<bool> confirm_by_head() {
    auto request = outgoing_.request;
    outgoing_.ask_on_own_account("HEAD");
    auto failure = co_await ask();
    if (failure) {
      flight_->publish(std::move(*failure));
    } else if (confirms_stale()) {
      refresh_stale();
    } else if (trouble() && response().status != 501 && outgoing_.has_stand_in) {
      flight_->publish(unshared_outcome(*exchange_));
    }
    outgoing_.request = std::move(request);
    flight_->ask_for_patience(worker_.loop.after(kLongestSilence));
    co_return flight_->outcome() != nullptr;
  }

  bool may_prove_public() const {
    return rules().registry == RegistryPart::kContent && rules().kind != Kind::kOther &&
           outgoing_.request.is("GET") && brings_file(response().status) && outgoing_.has_credentials();
  }

  /// An index that could not be shown to be public may yet have a public counterpart, for outages.
  void fetch_anonymous_copy() {
    auto anonymous = outgoing_;
    anonymous.stale.reset();
    anonymous.may_validate = false;
    if (make_anonymous(worker_, anonymous)) refresh_in_background(worker_, std::move(anonymous));
  }

  /// Stores and shares it, or else hands it to the client that asked.
  Task<> take_answer(PreparedResponse prepared) {
    if (stale_) weigh_against_stale(prepared);
    if (prepared.not_stored) co_return hand_over(std::move(prepared));

    auto writer = begin_storing(worker_, outgoing_.key(), prepared, exchange_->body_size(),
                                milliseconds_so_far(), /*is_shared=*/!fits_the_window());
    if (flight_->is_cancelled()) {
      writer.reset();
      prepared.not_stored = NotStored::kInvalidated;
    }
    if (prepared.not_stored && is_stale_replaced_) forget_stale();
    if (!writer && !can_share_without_storing()) co_return hand_over(std::move(prepared));
    publish({.prepared = std::move(prepared), .body_size = exchange_->body_size()},
            writer ? writer->body() : nullptr);
    listing_.divide_work();
    const Filling filling{worker_, outgoing_, *exchange_, listing_, began_, initiator_.get()};
    co_await fill(filling, std::move(writer));
  }

  void weigh_against_stale(PreparedResponse& prepared) {
    const int status = response().status;
    if (rules().registry == RegistryPart::kToken) return renew_placeholder();
    if (http::is_origin_error(status) && !prepared.not_stored) prepared.not_stored = NotStored::kStatus;
    if (trouble() || (outgoing_.request.is("HEAD") && status / 100 == 3 && rules().follows_redirects)) return;
    if (is_verdict_on_client(status) && (outgoing_.request.is("GET") || status >= 400))
      note_acceptance(worker_, outgoing_.recipient(), stale_content(), false);
    if (is_turned_away(prepared)) prepared.not_stored = NotStored::kAuthorization;
    if (!outdates_stale(prepared)) return;
    // What can stand in stays until its successor is whole.
    is_stale_replaced_ = rules().stand_in > Duration{} && !prepared.not_stored && !stale_head().piece &&
                         !prepared.stored_head().piece && prepared.variant == outgoing_.stale->variant();
    if (!is_stale_replaced_) forget_stale();
  }

  void renew_placeholder() {
    if (response().status != 200) return;
    auto head = stale_head();
    head.freshness.received = exchange_->times().received;
    worker_.store.record_hit(
        *worker_.store.replace_head(outgoing_.stale, outgoing_.stale->variant(), head.encode()));
  }

  /// Being turned away from restricted content, by a 404 or a login page, is no news for the others.
  bool is_turned_away(const PreparedResponse& prepared) const {
    return stale_ && stale_head().audience == Audience::kAccepted &&
           (prepared.not_stored || prepared.stored_head().status != 200);
  }

  bool is_304_about_another_version() const {
    return is_validating() && response().status == 304 && !http::confirms(response().fields, stale_->fields);
  }

  bool confirms_stale() const {
    if (is_validating() && response().status == 304) return true;
    if (stale_ && outgoing_.may_validate && outgoing_.request.is("HEAD") && rules().confirms_by_head)
      return Metadata::of(*exchange_).is_of_same_bytes(stale_content().metadata(), rules());
    // RFC 9111 section 4.3.5.
    const auto& fields = response().fields;
    return stale_ && outgoing_.request.is("HEAD") && response().status == 200 && stale_->status == 200 &&
           outgoing_.may_validate && http::confirms(fields, stale_->fields) &&
           (http::has_validator(fields) ? http::has_validator(stale_->fields)
                                        : rules().kind == Kind::kOther) &&
           exchange_->body_size().value_or(outgoing_.stale->body_size()) == outgoing_.stale->body_size();
  }

  void refresh_stale() {
    auto object = outgoing_.stale;
    const Predecessor predecessor{stale_head(), selecting_part(object->variant())};
    // The other fields of an answer to a HEAD with credentials may be about that client.
    outgoing_.is_known_public = rules().confirms_by_head && !predecessor.head.is_restricted();
    const auto is_news = [this](std::string_view name) {
      constexpr std::string_view kAboutTime[] = {"Age", "Date", "Expires"};
      return !outgoing_.is_known_public || http::is_among(name, kAboutTime);
    };
    stale_->fields = http::updated_fields(stale_->fields, response().fields.where(is_news));
    outgoing_.request.method = "GET";
    auto prepared = prepare_response(worker_, outgoing_, exchange_->receipt(), *stale_, &predecessor);
    prepared.content_class = object->content_class();
    if (!prepared.not_stored) {
      object = worker_.store.replace_head(object, variant_in_store(prepared.variant, predecessor.head.piece),
                                          prepared.head);
    } else if (http::concerns_everyone(*prepared.not_stored)) {
      worker_.store.erase(*object);
    }
    publish({.prepared = std::move(prepared), .body_size = object->body_size(), .confirmed = object});
  }

  /// An error, or an answer to other credentials, says nothing against what is stored.
  bool outdates_stale(const PreparedResponse& prepared) const {
    const int status = response().status;
    if (!outgoing_.may_validate || status == 304) return false;
    if (stale_head().audience == Audience::kOwner) return is_verdict_on_client(status);
    if (prepared.not_stored == NotStored::kAuthorization) return false;
    // One mirror does not speak for the others.
    if (outgoing_.key() != outgoing_.url.text() && !brings_file(status)) return false;
    if (rules().kind != Kind::kOther) {
      // It is no longer public. A registry says 401 to anyone who has no token yet.
      if (status == 403 || status == 451 || (status == 401 && rules().registry == RegistryPart::kNone))
        return !outgoing_.has_credentials();
      // A notice of maintenance, or a portal's login.
      if (prepared.not_stored && status == 200 && http::media_type_is(response().fields, "text/html") &&
          !http::media_type_is(stale_->fields, "text/html"))
        return false;
    }
    return !prepared.not_stored || status < 400 || is_absent(status);
  }

  void forget_stale() {
    if (stale_head().piece) worker_.store.erase(pieces_key(outgoing_.key()));
    worker_.store.erase(*outgoing_.stale);
    outgoing_.stale.reset();
    stale_.reset();
  }

  bool fits_the_window() const {
    return exchange_->body_size().value_or(InFlight::kWindowSize + 1) <= InFlight::kWindowSize;
  }

  /// Without the disk, a slow reader must either fit in the window or be able to go on by itself.
  bool can_share_without_storing() const {
    return fits_the_window() ||
           (exchange_->body_size() && http::strong_validator(response().fields, exchange_->times().received));
  }

  /// RFC 9111 section 4: a response that needs validation may not serve requests that the origin has not
  /// seen. But those who waited for a 304 did wait for a validation, unless the origin checks who is asking.
  bool is_for_waiters(const Fetched& fetched) const {
    const auto reason = fetched.prepared.not_stored;
    if (reason && *reason < NotStored::kTooLarge) return false;
    if (rules().kind != Kind::kOther) return true;
    const auto freshness = fetched.prepared.freshness;
    if (freshness.always_validate) return false;
    return freshness.lifetime > Duration{} || (fetched.confirmed && can_share_validation(fetched));
  }

  bool can_share_validation(const Fetched& fetched) const {
    const auto freshness = fetched.prepared.freshness;
    return !freshness.always_validate && !freshness.never_stale && !outgoing_.request.fields.has("Cookie") &&
           !outgoing_.has_credentials();
  }

  void publish(Fetched fetched, std::shared_ptr<const store::Body> spool = nullptr) {
    fetched.origin_status = response().status;
    fetched.is_for_waiters = is_for_waiters(fetched);
    note_acceptance(worker_, outgoing_.recipient(), fetched.content(), true);
    // Its next validation may be shared even though this body is not.
    const bool is_waiting_worthwhile =
        fetched.is_for_waiters || (!fetched.confirmed && can_share_validation(fetched));
    listing_.remember_sharing(is_waiting_worthwhile);
    flight_->publish(std::move(fetched), std::move(spool));
  }

  void hand_over(PreparedResponse verdict) {
    note_not_stored(listing_, *verdict.not_stored, response().status);
    flight_->publish(unshared_outcome(*exchange_));
    if (!initiator_) return;
    initiator_->answer = {std::move(exchange_), std::move(verdict), began_};
    initiator_->outgoing = std::move(outgoing_);
  }

  Worker& worker_;
  FetchRequest& outgoing_;
  std::shared_ptr<InFlight> flight_;
  FetchTable::Listing listing_;
  std::shared_ptr<Initiator> initiator_;
  std::optional<http::Response> stale_;
  bool is_stale_replaced_ = false;
  std::unique_ptr<OriginExchange> exchange_;
  net::Instant began_ = worker_.clock.now();
};

}  // namespace

Unshared unshared_outcome(const OriginExchange& exchange) {
  return {exchange.response().status, trouble_in(exchange.last_status())};
}

Task<> fetch(Worker& worker, FetchRequest outgoing, FetchTable::Listing listing,
             std::shared_ptr<Initiator> initiator, std::optional<Answer> answer) {
  FetchFlow flow(worker, outgoing, std::move(listing), std::move(initiator));
  auto running = answer ? flow.go_on_from(std::move(*answer)) : flow.run();
  co_await running;
}

void note_not_stored(const FetchTable::Listing& listing, NotStored reason, int status) {
  if (http::concerns_everyone(reason) && status < 400) listing.remember_sharing(false);
}

}  // namespace cubby::proxy
