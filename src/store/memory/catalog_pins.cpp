// How the catalog keeps pinned objects beside the scheme, which gets that much less space.

#include <algorithm>

#include "store/memory/catalog.hpp"

namespace cubby::store {
namespace {

/// Each change of the scheme's space is a pause, so pins take it in steps of one part in this many.
constexpr std::uint64_t kStepsOfPinnedSpace = 32;

constexpr std::uint64_t kLeastSpaceForScheme = 1024;

}  // namespace

std::optional<PinRefusal> Catalog::pin(std::span<const std::uint64_t> key_hashes) {
  const Turn turn(*this);
  boost::unordered_flat_map<ObjectId, std::uint64_t> newcomers;
  for (const auto key_hash : key_hashes) {
    index_.for_each_with(key_hash, [&](ObjectId id, const Entry& entry) {
      if (entry.stage >= Stage::kFilling && !pinned_.contains(id)) newcomers[id] = describe(id).size;
    });
  }
  auto needed = pinned_bytes_;
  for (const auto& [id, size] : newcomers) needed += size;
  if (needed > std::max(pin_limit(), pinned_bytes_)) return PinRefusal{needed, pin_limit()};

  pinned_keys_.insert(key_hashes.begin(), key_hashes.end());
  for (const auto& [id, size] : newcomers) {
    cache_->erase(id);
    count_as_pinned(id, size);
  }
  return std::nullopt;
}

std::size_t Catalog::unpin(std::span<const std::uint64_t> key_hashes) {
  const Turn turn(*this);
  std::size_t objects = 0;
  for (const auto key_hash : key_hashes) {
    if (pinned_keys_.erase(key_hash) == 0) continue;
    index_.for_each_with(key_hash, [&](ObjectId id, const Entry&) {
      if (!pinned_.contains(id)) return;
      count_as_pinned(id, 0);
      ++objects;
    });
  }
  // They come back together with their space, and so push nothing out.
  if (objects > 0) replace_scheme();
  return objects;
}

bool Catalog::has_pin(std::uint64_t key_hash) {
  const std::scoped_lock lock(mutex_);
  return pinned_keys_.contains(key_hash);
}

std::vector<std::uint64_t> Catalog::pins() {
  const std::scoped_lock lock(mutex_);
  return {pinned_keys_.begin(), pinned_keys_.end()};
}

bool Catalog::is_pinned(ObjectId id) {
  const std::scoped_lock lock(mutex_);
  return pinned_.contains(id);
}

std::uint64_t Catalog::usable_bytes() const { return std::min(options_.cache.capacity, room_); }

std::uint64_t Catalog::pin_limit() const {
  const auto whole = usable_bytes();
  return std::min(options_.pin_limit.of(whole), whole);
}

bool Catalog::keep_pinned(ObjectId id, std::uint64_t size) {
  // Neither its own size so far counts, nor that of the version which it is about to replace.
  auto others = pinned_bytes_;
  index_.for_each_with(index_[id].key_hash, [&](ObjectId other, const Entry& entry) {
    const auto pinned = pinned_.find(other);
    if (pinned != pinned_.end() &&
        (other == id || (entry.stage == Stage::kReady && entry.variant_hash == index_[id].variant_hash)))
      others -= pinned->second;
  });
  // One that has been stored only gets a new head.
  if (index_[id].stage != Stage::kReady && others + size > std::max(pin_limit(), pinned_bytes_)) return false;
  count_as_pinned(id, size);
  return true;
}

void Catalog::count_as_pinned(ObjectId id, std::uint64_t size) {
  pinned_bytes_ += size - std::exchange(pinned_[id], size);
  is_in_l2_[id].store(false, std::memory_order_relaxed);
}

std::uint64_t Catalog::space_for_scheme() const {
  const auto whole = usable_bytes();
  const auto step = whole / kStepsOfPinnedSpace + 1;
  const auto withheld = (pinned_bytes_ + step - 1) / step * step;
  return std::max(whole - std::min(whole, withheld), kLeastSpaceForScheme);
}

std::uint64_t Catalog::fit_into(std::uint64_t room) {
  const Turn turn(*this);
  const bool has_room_changed = std::exchange(room_, room) != room;
  const auto whole = usable_bytes();
  const auto wanted = space_for_scheme();
  // A pinned index that changes must not move the scheme back and forth.
  const auto slack = has_room_changed || pinned_bytes_ == 0 ? 0 : whole / kStepsOfPinnedSpace + 1;
  if (wanted < scheme_space_ || wanted > scheme_space_ + slack) replace_scheme();
  return std::max(whole, scheme_space_ + pinned_bytes_);
}

}  // namespace cubby::store
