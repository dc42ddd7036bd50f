#include "proxy/caching/fetch/range_source.hpp"

#include "cubby/http/validation.hpp"

namespace cubby::proxy {

void RangeSource::follow(JoinedFetch joined) {
  live_ = std::move(joined.reader);
  live_bytes_ = std::get<Fetched>(*live_->outcome()).bytes();
}

Task<JoinedFetch> RangeSource::fetch_gap(http::ByteRange gap) {
  const auto validator = strong_validator_of(content_.head);
  if (validator.empty() || !content_.size || transaction_.treatment.posted_body) co_return JoinedFetch{};
  FetchRequest outgoing(transaction_);
  http::make_conditional(outgoing.request.fields, {});
  outgoing.request.fields.set("Range", http::range_field(gap, *content_.size));
  outgoing.request.fields.set("If-Range", validator);
  outgoing.known_fields = content_.head.response().fields;

  const auto request = outgoing.request;
  for (Joining joining;; joining.is_allowed = false) {
    auto entered = join_or_list(transaction_.worker, outgoing, joining);
    if (auto* listing = std::get_if<FetchTable::Listing>(&entered))
      entered.emplace<JoinedFetch>(
          start_fetch(transaction_.worker, FetchRequest(outgoing), std::move(*listing)));
    auto* joined = std::get_if<JoinedFetch>(&entered);
    if (joined == nullptr) co_return JoinedFetch{};
    while (joined->reader->outcome() == nullptr) co_await joined->reader->wait_for_news();
    const auto* fetched = std::get_if<Fetched>(joined->reader->outcome());
    if (joined->initiator ||
        (fetched != nullptr && suits(transaction_.worker, *fetched, request, transaction_.recipient())))
      co_return std::move(*joined);
  }
}

bool RangeSource::is_continued_by(const Outcome& outcome, std::uint64_t offset) const {
  const auto* fetched = std::get_if<Fetched>(&outcome);
  if (fetched == nullptr || fetched->confirmed) return false;
  const auto more = fetched->content();
  return more.size == content_.size && more.head.status == 200 &&
         owner_of(more.variant) == owner_of(content_.variant) &&
         (content_.head.is_restricted() || !more.head.is_restricted()) &&
         strong_validator_of(more.head) == strong_validator_of(content_.head) &&
         offset >= fetched->bytes().begin && offset < fetched->bytes().end;
}

std::optional<store::Extent> RangeSource::try_read(std::uint64_t offset) {
  if (is_live(offset)) return live_->try_read(offset - live_bytes_.begin);
  const auto* piece = pieces_.holding(offset);
  return piece != nullptr ? piece->object->try_read(offset - piece->range.begin) : std::nullopt;
}

Task<Read> RangeSource::read(std::uint64_t offset) {
  for (bool has_asked_again = false;;) {
    if (is_live(offset)) {
      auto read = co_await live_->read(offset - live_bytes_.begin);
      if (read.status != Read::Status::kBroken || live_->is_fetch_broken()) co_return read;
      live_.reset();
    } else if (const auto* piece = pieces_.holding(offset)) {
      auto read = co_await read_stored(transaction_.worker.loop, *piece->object, offset - piece->range.begin);
      if (read.status == Read::Status::kBytes) co_return read;
      pieces_.remove(*piece);
    } else {
      const auto gap =
          pieces_.first_gap({offset, needed_bytes(transaction_.request, content_, transaction_.now()).end});
      if (!gap || std::exchange(has_asked_again, true)) co_return Read{};
      live_.reset();
      auto joined = co_await fetch_gap(*gap);
      if (!joined.reader || !is_continued_by(*joined.reader->outcome(), offset)) co_return Read{};
      follow(std::move(joined));
    }
  }
}

}  // namespace cubby::proxy
