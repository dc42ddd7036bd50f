#include "proxy/caching/fetch/fetch_table.hpp"

#include "proxy/caching/stored/pieces.hpp"

namespace cubby::proxy {
namespace {

std::size_t hash_of(std::string_view url) { return std::hash<std::string_view>{}(url); }

const Fetched* fetched_by(const std::shared_ptr<InFlight>& flight) {
  return flight ? std::get_if<Fetched>(flight->outcome()) : nullptr;
}

/// Whether what the two bring will be stored, as pieces of one body.
bool can_be_joined(const Fetched& one, const Fetched& other) {
  const auto first = one.content();
  const auto second = other.content();
  const auto validator = strong_validator_of(first.head);
  return !one.prepared.not_stored && !other.prepared.not_stored && !other.confirmed &&
         first.size == second.size && first.variant == second.variant && !validator.empty() &&
         validator == strong_validator_of(second.head);
}

}  // namespace

const std::shared_ptr<InFlight>& FetchTable::Entry::flight() {
  if (!made) {
    made = std::make_shared<InFlight>(loop, purpose);
    if (has_client) first_reader = InFlight::Reader::join(made, loop);
  }
  return made;
}

FetchTable::Listing::~Listing() {
  const auto flight = shard_ != nullptr ? leave() : nullptr;
  if (!flight) return;
  if (flight->outcome() == nullptr)
    flight->publish(Failure{500, "proxy_internal_error", "The fetch ended unexpectedly."});
  flight->break_off();
}

std::shared_ptr<InFlight> FetchTable::Listing::flight() const {
  const std::scoped_lock lock(shard_->mutex);
  return entry_->second.flight();
}

std::unique_ptr<InFlight::Reader> FetchTable::Listing::take_first_reader() {
  const std::scoped_lock lock(shard_->mutex);
  entry_->second.flight();
  return std::move(entry_->second.first_reader);
}

void FetchTable::Listing::end_with(Outcome outcome) {
  if (const auto flight = leave()) {
    flight->publish(std::move(outcome));
    flight->break_off();
  }
}

std::shared_ptr<InFlight> FetchTable::Listing::leave() {
  Entries::node_type removed;  // freed outside the lock
  auto& shard = *std::exchange(shard_, nullptr);
  const std::scoped_lock lock(shard.mutex);
  removed = shard.entries.extract(entry_);
  return std::move(removed.mapped().made);
}

void FetchTable::Listing::supersede_earlier(std::string_view variant) const {
  const std::scoped_lock lock(shard_->mutex);
  for (auto earlier = shard_->entries.lower_bound(entry_->first); earlier != entry_; ++earlier) {
    const auto* fetched = fetched_by(earlier->second.made);
    // One that still waits for its head will be of the same variant if there are no others.
    if (fetched != nullptr ? fetched->prepared.variant == variant : variant.empty())
      earlier->second.flight()->cancel();
  }
}

void FetchTable::Listing::divide_work() const {
  const std::scoped_lock lock(shard_->mutex);
  const auto& flight = entry_->second.made;
  const auto& own = *fetched_by(flight);
  for (auto [entry, end] = shard_->entries.equal_range(entry_->first); entry != end; ++entry) {
    const auto* other = entry != entry_ ? fetched_by(entry->second.made) : nullptr;
    if (other == nullptr || other->bytes().begin == own.bytes().begin || !can_be_joined(own, *other))
      continue;
    other->bytes().begin < own.bytes().begin ? entry->second.made->leave_to_another(own.bytes())
                                             : flight->leave_to_another(other->bytes());
  }
}

void FetchTable::Listing::remember_sharing(bool could_share) const {
  const auto hash = hash_of(entry_->first);
  const std::scoped_lock lock(shard_->mutex);
  auto& slot = shard_->unshared_slot(hash);
  if (!could_share || slot == hash) slot = could_share ? 0 : hash;
}

FetchTable::View::View(FetchTable& table, std::string_view url)
    : url_(url), hash_(hash_of(url)), shard_(table.shard_of(hash_)), lock_(shard_.mutex) {}

std::vector<std::shared_ptr<InFlight>> FetchTable::View::flights() const {
  std::vector<std::shared_ptr<InFlight>> flights;
  auto [entry, end] = shard_.entries.equal_range(url_);
  if (entry == end || shard_.unshared_slot(hash_) == hash_) return flights;
  for (; entry != end; ++entry) {
    if (const auto& flight = entry->second.flight(); !flight->is_cancelled()) flights.push_back(flight);
  }
  return flights;
}

bool FetchTable::View::has_purpose(const std::string& purpose) const {
  const auto [begin, end] = shard_.entries.equal_range(url_);
  return std::any_of(begin, end, [&](const auto& entry) { return entry.second.purpose == purpose; });
}

FetchTable::Listing FetchTable::View::add(net::Loop& loop, std::optional<std::string> purpose,
                                          bool has_client) {
  return {shard_, shard_.entries.emplace(url_, Entry{loop, std::move(purpose), has_client})};
}

void FetchTable::cancel(std::string_view url, std::optional<cache::ClassId> content_class) {
  auto& shard = shard_of(hash_of(url));
  const std::scoped_lock lock(shard.mutex);
  for (auto [entry, end] = shard.entries.equal_range(url); entry != end; ++entry) {
    const auto* fetched = fetched_by(entry->second.made);
    if (!content_class || fetched == nullptr || fetched->prepared.content_class == content_class)
      entry->second.flight()->cancel();
  }
}

std::vector<std::string> FetchTable::urls() {
  std::vector<std::string> all;
  for (auto& shard : shards_) {
    const std::scoped_lock lock(shard.mutex);
    for (const auto& [url, entry] : shard.entries) all.push_back(url);
  }
  return all;
}

}  // namespace cubby::proxy
