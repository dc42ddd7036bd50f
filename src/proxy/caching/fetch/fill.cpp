#include "proxy/caching/fetch/fill.hpp"

#include "cubby/http/validation.hpp"
#include "proxy/caching/fetch/public_content.hpp"
#include "proxy/caching/stored/pieces.hpp"
#include "proxy/caching/stored/store_access.hpp"
#include "proxy/origin/resuming_body.hpp"
#include "proxy/telemetry/last_events.hpp"

namespace cubby::proxy {
namespace {

using namespace std::chrono_literals;

// How far a download goes on after its last client has left. Someone who leaves a range is seeking.
constexpr Duration kTimeWithoutReaders = 10s;
constexpr std::uint64_t kBytesWithoutReaders = 256 << 20;
constexpr std::uint64_t kRangeBytesWithoutReaders = 1 << 20;
/// With no more than one part in this many left, it is finished however long that takes.
constexpr std::uint64_t kPartsLeftToFinish = 4;

/// The policies learn nothing more from a larger crowd, and counting it would hold their lock.
constexpr std::size_t kMaxCountedWaiters = 32;

class Fill : private Filling {
 public:
  Fill(const Filling& filling, std::unique_ptr<store::Writer> writer)
      : Filling(filling),
        flight_(*listing.flight()),
        fetched_(std::get<Fetched>(*flight_.outcome())),
        writer_(std::move(writer)) {}

  Task<> run() {
    while (true) {
      if (outgoing.requester.is_background && flight_.readers() > 1) download_.hurry();
      const auto bytes = co_await download_.read_body();
      if (bytes.size() > range_.size() - received_) break;
      received_ += bytes.size();
      const bool is_whole = download_.is_complete() && (!is_piece_ || received_ == range_.size());
      if (digest_) digest_->add(bytes);
      if (is_whole && digest_ && !digest_->matches()) {
        report_wrong_digest(worker, outgoing.key());
        co_return flight_.break_off();  // the last bytes are held back, so every client can tell
      }
      remember_end(bytes);
      if (is_whole && writer_ && !digest_ && (download_.is_end_in_doubt() || !has_right_end()))
        stop_storing(http::NotStored::kUnsureEnd);
      pass_on(bytes, is_whole);
      if (is_whole) {
        flight_.end(download_.trailers());
        if (writer_) co_await stay_for_latecomers();
        co_return;
      }
      if (bytes.empty() || is_deserted()) break;
      const bool is_wanted = co_await wait_for_room();
      if (!is_wanted) break;
    }
    if (is_storing()) note_event(LastEvent::Kind::kFailed, "http_response_incomplete");
    flight_.break_off();
    if (is_storing() && has_strong_validator() && !worker.is_draining) co_await keep_what_came();
  }

 private:
  bool is_storing() const { return writer_ && !writer_->is_passing(); }

  /// False if nobody needs the rest.
  Task<bool> wait_for_room() {
    // Readers take the bytes while they are still in the processor's cache.
    co_await worker.loop.join(net::Loop::Phase::kWork);
    if (writer_ && flight_.is_fetched_elsewhere(range_.begin + received_)) {
      const bool is_wanted = co_await flight_.wait_for_demand();
      if (!is_wanted) co_return false;
    }
    if (writer_) {
      const bool keeps_up = co_await wait_for_disk(worker.loop, *writer_);
      if (!keeps_up) stop_storing(http::NotStored::kDiskBusy);
    } else {
      co_await flight_.make_room(has_strong_validator());
    }
    co_return true;
  }

  void remember_end(std::string_view bytes) {
    const auto size = outgoing.treatment.ends_with.size();
    end_ += bytes.substr(bytes.size() - std::min(size, bytes.size()));
    end_.erase(0, end_.size() - std::min(size, end_.size()));
  }

  bool has_right_end() const { return end_ == outgoing.treatment.ends_with || fetched_.origin_status != 200; }

  /// The object is stored before its last bytes go out, so that a client's next request finds it.
  void pass_on(std::string_view bytes, bool is_last) {
    if (writer_ && (flight_.is_cancelled() || !writer_->append(bytes)))
      stop_storing(reason_for(writer_->refusal()));
    const bool is_spooled = writer_ != nullptr;
    if (is_storing() && is_last)
      commit(*std::exchange(writer_, {}), flight_.readers(), milliseconds_since(began, worker.clock));
    if (bytes.empty()) return;
    is_spooled ? flight_.add_spooled(bytes.size()) : flight_.add_to_window(bytes);
  }

  void commit(store::Writer& writer, std::size_t clients, float fetch_ms) {
    if (!is_piece_) listing.supersede_earlier(fetched_.prepared.variant);
    const auto object = writer.finish(fetch_ms);
    if (!object) return count_as_not_stored(reason_for(writer.refusal()));
    note_event(LastEvent::Kind::kStored, {});
    for (std::size_t waiter = 1; waiter < std::min(clients, kMaxCountedWaiters); ++waiter)
      worker.store.record_hit(*object);
    if (outgoing.treatment.registry == RegistryPart::kContent && outgoing.treatment.confirms_by_head &&
        !is_piece_)
      worker.loop.spawn(keep_under_digest(worker, outgoing.url, object));
    is_piece_ ? worker.loop.spawn(
                    join_pieces(worker, outgoing.key(), fetched_.prepared.variant, outgoing.treatment.digest))
              : forget_pieces(worker, outgoing.key());
  }

  /// A refused body serves whoever comes while it is still being read. Each of them is a request that the
  /// policies must hear of, and that may change their verdict.
  Task<> stay_for_latecomers() {
    count_as_not_stored(http::NotStored::kNotWorthIt);
    const auto fetch_ms = milliseconds_since(began, worker.clock);
    for (std::size_t counted = 1;; ++counted) {
      const bool has_come = co_await flight_.wait_for_arrival(counted);
      if (!has_come || flight_.is_cancelled()) co_return;
      if (counted >= kMaxCountedWaiters || worker.is_draining) continue;
      auto prepared = fetched_.prepared;
      const auto keeper = begin_storing(worker, outgoing.key(), prepared, received_, fetch_ms);
      if (!keeper) continue;
      const auto spool = writer_->body();
      const bool is_copied = co_await copy_stored(worker.loop, *spool, 0, received_, *keeper);
      if (is_copied && !flight_.is_cancelled())
        co_return commit(*keeper, flight_.arrivals() - counted, fetch_ms);
    }
  }

  void stop_storing(http::NotStored reason) {
    writer_.reset();
    count_as_not_stored(reason);
  }

  /// A refusal at the start is counted with the request.
  void count_as_not_stored(http::NotStored reason) {
    if (fetched_.prepared.not_stored) return;
    if (flight_.is_cancelled()) reason = http::NotStored::kInvalidated;
    worker.counters.not_stored[static_cast<std::size_t>(reason)].add();
    note_event(LastEvent::Kind::kNotStored, name_of(reason));
  }

  void note_event(LastEvent::Kind kind, std::string_view detail) {
    worker.last_events.note(outgoing.key(), {kind, fetched_.origin_status, worker.clock.wall_time(), detail});
  }

  bool is_deserted() {
    const bool needs_no_readers = initiator == nullptr || initiator->has_left;
    if (flight_.readers() > 0 || (needs_no_readers && is_storing())) {
      deserted_at_.reset();
      return false;
    }
    if (!is_storing()) return true;
    if (!is_piece_ && range_.size() - received_ <= range_.size() / kPartsLeftToFinish) return false;
    const auto now = worker.clock.now();
    if (!deserted_at_) deserted_at_ = {now, received_};
    return now - deserted_at_->first > kTimeWithoutReaders ||
           received_ - deserted_at_->second > (is_piece_ ? kRangeBytesWithoutReaders : kBytesWithoutReaders);
  }

  bool has_strong_validator() const {
    return fetched_.content().size && fetched_.prepared.stored_head().status == 200 &&
           http::strong_validator(exchange.response().fields, exchange.times().received);
  }

  /// As a piece, so that a later download fetches only the rest.
  Task<> keep_what_came() {
    const auto spool = writer_->body();
    writer_.reset();
    const auto size = flight_.received();
    if (size == 0) co_return;
    auto prepared = fetched_.prepared;
    auto head = fetched_.prepared.stored_head();
    head.piece = {{range_.begin, range_.begin + size}, *fetched_.content().size};
    prepared.head = head.encode();
    const auto piece = begin_storing(worker, outgoing.key(), prepared, size, 0);
    if (!piece || flight_.is_cancelled()) co_return;
    const bool is_copied = co_await copy_stored(worker.loop, *spool, 0, size, *piece);
    if (is_copied && piece->finish(milliseconds_since(began, worker.clock)))
      co_await join_pieces(worker, outgoing.key(), prepared.variant, outgoing.treatment.digest);
  }

  ResumingBody download_{worker, exchange, &outgoing};
  InFlight& flight_;
  const Fetched& fetched_;
  std::unique_ptr<store::Writer> writer_;
  const http::ByteRange range_ = fetched_.bytes();
  const bool is_piece_ = fetched_.prepared.stored_head().piece.has_value();
  const std::unique_ptr<DigestCheck> digest_ = is_piece_ || fetched_.prepared.stored_head().status != 200
                                                   ? nullptr
                                                   : DigestCheck::expecting(outgoing.treatment.digest);
  std::string end_;
  std::uint64_t received_ = 0;
  std::optional<std::pair<net::Instant, std::uint64_t>> deserted_at_;
};

}  // namespace

Task<> fill(Filling filling, std::unique_ptr<store::Writer> writer) {
  Fill fill(filling, std::move(writer));
  co_await fill.run();
}

}  // namespace cubby::proxy
