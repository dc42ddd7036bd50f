#include "store/memory/catalog.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "store/disk/bytes.hpp"

namespace cubby::store {
namespace {

constexpr std::uint64_t kFieldMask = (std::uint64_t{1} << 48) - 1;

/// About a millisecond's work, which frees more space than one read from an origin fills.
constexpr std::uint64_t kVictimsInATurn = 2048;

using News = WhatIfSampler::News;

std::uint64_t charge_of(const RecordHeader& header) {
  return charge(header.fields_bytes(), header.body_bytes);
}

std::uint64_t space_for(std::uint64_t file_bytes) { return whole_pages(BodyFile::size_for(file_bytes)); }

}  // namespace

Catalog::Turn::Turn(Catalog& catalog, std::unique_lock<std::mutex> lock)
    : catalog_(catalog), lock_(std::move(lock)) {
  const auto& hits = catalog.hits_.take();
  const double time = hits.empty() ? 0 : catalog.surroundings_.now();
  for (const auto& hit : hits) {
    if (catalog.index_.find(hit.handle)) catalog.hit(hit.handle.id, time);
  }
}

Catalog::Catalog(const Options& options, const std::vector<std::string>& class_names,
                 const Surroundings& surroundings, MemoryTier& memory, Segments& segments,
                 WhatIfSampler& what_if)
    : class_names_(class_names),
      surroundings_(surroundings),
      memory_(memory),
      segments_(segments),
      what_if_(what_if),
      options_(options),
      cache_(cache::make_cache(options.cache, class_names, *this)) {
  for (const auto& name : class_names) labels_.classes.push_back(short_hash(name));
  label_parts();
}

Labels Catalog::labels() {
  const std::scoped_lock lock(mutex_);
  return labels_;
}

void Catalog::report(Stats& stats) {
  const Turn turn(*this);
  stats.parts = cache_->parts();
  if (!pinned_.empty())
    stats.parts.push_back({.name = std::string(kPinnedPart),
                           .quota = pinned_bytes_,
                           .bytes = pinned_bytes_,
                           .objects = pinned_.size()});
  stats.usable_bytes = usable_bytes();
  stats.pinned_bytes = pinned_bytes_;
  stats.pin_limit_bytes = pin_limit();
  stats.memory_bytes = memory_.bytes();
}

std::optional<std::pair<Listing, Summary>> Catalog::examine(ObjectId id) {
  const std::scoped_lock lock(mutex_);
  const auto& entry = index_[id];
  if (entry.stage != Stage::kReady) return std::nullopt;
  const std::uint32_t requests_ago = static_cast<std::uint32_t>(counters_.requests) - entry.last_use;
  const bool is_pinned = pinned_.contains(id);
  return std::pair(
      listing_of(id),
      Summary{.position = id,
              .content_class = static_cast<cache::ClassId>(entry.content_class),
              .part = is_pinned ? std::string(kPinnedPart) : cache_->parts()[cache_->standing(id).part].name,
              .is_pinned = is_pinned,
              .last_used = timeline_.time_of(counters_.requests -
                                             std::min<std::uint64_t>(requests_ago, counters_.requests))});
}

std::vector<Listing> Catalog::look_up(std::uint64_t key_hash) {
  const std::scoped_lock lock(mutex_);
  return listings_for(key_hash);
}

void Catalog::keep_in_memory(std::uint64_t key_hash, const std::vector<Listing>& listings,
                             std::vector<StoredPtr> objects) {
  const std::scoped_lock lock(mutex_);
  if (listings == listings_for(key_hash)) memory_.put(key_hash, std::move(objects));
}

Level Catalog::record_hit(const StoredObject& object) {
  if (!object.is_in_l2->load(std::memory_order_relaxed)) {
    const auto due = hits_.record(object.handle());
    if (due == HitLog::Due::kLater) return Level::kL1;
    auto lock =
        due == HitLog::Due::kNow ? std::unique_lock(mutex_) : std::unique_lock(mutex_, std::try_to_lock);
    if (!lock) return Level::kL1;
    const Turn turn(*this, std::move(lock));
    return Level::kL1;
  }
  // A promotion moves other objects, so it cannot wait.
  const Turn turn(*this);
  if (!index_.find(object.handle())) return Level::kL2;
  return hit(object.id, surroundings_.now());
}

void Catalog::apply_hits() { const Turn turn(*this); }

std::optional<Refusal> Catalog::begin(StoredObject& object, bool is_sized, float fetch_ms) {
  auto& header = object.record.header;
  const auto variant_hash = short_hash(object.variant());
  const Turn turn(*this);
  header.serial = header.revision = counters_.next_serial++;
  header.class_hash = labels_.classes.at(object.class_id);
  object.id = add(header.key_hash, header.serial, object.class_id, variant_hash);
  object.is_in_l2 = &is_in_l2_[object.id];
  return is_sized ? admit(object, fetch_ms) : std::nullopt;
}

bool Catalog::go_on_filling(const StoredObject& object) {
  std::unique_lock lock(mutex_);
  const auto* entry = index_.find(object.handle());
  if (!entry || entry->stage != Stage::kMakingRoom) return entry != nullptr;
  const Turn turn(*this, std::move(lock));
  return !admit(object, unpack(entry->fetch_ms));
}

bool Catalog::reserve(const StoredObject& object, float fetch_ms) {
  const Turn turn(*this);
  return charge_for(object, fetch_ms);
}

bool Catalog::publish(const StoredPtr& object, float fetch_ms, std::size_t max_variants) {
  const Turn turn(*this);
  do {
    if (!charge_for(*object, fetch_ms)) return false;
  } while (index_[object->id].stage == Stage::kMakingRoom);
  make_visible(object, max_variants);
  return true;
}

bool Catalog::revise(const std::shared_ptr<StoredObject>& object) {
  const Turn turn(*this);
  const auto* entry = index_.find(object->handle());
  if (!entry || !charge_for(*object, unpack(entry->fetch_ms))) return false;
  object->record.header.revision = counters_.next_serial++;
  make_visible(object, std::numeric_limits<std::size_t>::max());
  return true;
}

bool Catalog::holds(ObjectHandle handle) {
  const std::scoped_lock lock(mutex_);
  return index_.find(handle) != nullptr;
}

bool Catalog::erase(ObjectHandle handle, std::optional<Location> location) {
  const Turn turn(*this);
  const auto* entry = index_.find(handle);
  if (!entry || (location && entry->location != location)) return false;
  remove(handle.id);
  return true;
}

Catalog::Erasure Catalog::erase(std::uint64_t key_hash) {
  const Turn turn(*this);
  Erasure erasure{counters_.next_serial++};
  memory_.take(key_hash);
  index_.for_each_with(key_hash, [&](ObjectId id, const Entry& entry) {
    if (entry.stage == Stage::kReady) ++erasure.objects;
    remove(id);
  });
  return erasure;
}

bool Catalog::awaits_writing(const StoredPtr& object) {
  const std::scoped_lock lock(mutex_);
  const auto found = unwritten_.find(object->id);
  return found != unwritten_.end() && found->second == object;
}

void Catalog::note_written(const StoredPtr& object, Location location) {
  const std::scoped_lock lock(mutex_);
  if (!index_.find(object->handle())) return;
  move(object->id, location);
  if (unwritten_.at(object->id) == object) unwritten_.erase(object->id);
}

std::optional<ObjectHandle> Catalog::owner_of(const RecordHeader& header, Location location) {
  const std::scoped_lock lock(mutex_);
  std::optional<ObjectHandle> owner;
  index_.for_each_with(header.key_hash, [&](ObjectId id, const Entry& entry) {
    if (entry.location == location) owner = {id, entry.serial};
  });
  return owner;
}

void Catalog::note_moved(ObjectHandle handle, Location location) {
  const std::scoped_lock lock(mutex_);
  if (index_.find(handle)) move(handle.id, location);
}

std::vector<DeadFile> Catalog::take_dead_files() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(dead_files_, {});
}

void Catalog::note_removed(const DeadFile& file) {
  const std::scoped_lock lock(mutex_);
  file_space_ -= file.disk_bytes;
}

std::uint64_t Catalog::file_space() {
  const std::scoped_lock lock(mutex_);
  return file_space_;
}

std::uint64_t Catalog::incoming_space() {
  const std::scoped_lock lock(mutex_);
  return incoming_space_;
}

Counters Catalog::counters() {
  const std::scoped_lock lock(mutex_);
  return counters_;
}

std::size_t Catalog::size() {
  const std::scoped_lock lock(mutex_);
  return index_.size();
}

ObjectId Catalog::id_limit() {
  const std::scoped_lock lock(mutex_);
  return index_.id_limit();
}

std::vector<ObjectId> Catalog::take_changed() {
  const std::scoped_lock lock(mutex_);
  for (const auto id : changed_) index_[id].is_changed = false;
  return std::exchange(changed_, {});
}

std::vector<Row> Catalog::rows(std::span<const ObjectId> ids) {
  std::vector<Row> rows;
  rows.reserve(ids.size());
  const std::scoped_lock lock(mutex_);
  for (const auto id : ids) {
    const auto& entry = index_[id];
    if (entry.location.segment == 0) {
      rows.push_back({.id = id});
      continue;
    }
    const auto standing = standing_of(id);
    rows.push_back({entry.key_hash, entry.serial, entry.file_bytes, entry.location, id, entry.variant_hash,
                    entry.last_use, standing.count, static_cast<std::uint16_t>(entry.fetch_ms),
                    static_cast<cache::ClassId>(entry.content_class), standing.part});
  }
  return rows;
}

std::optional<std::string> Catalog::learned_page(std::size_t page) {
  const std::scoped_lock lock(mutex_);
  if (page >= cache_->learned_pages()) return std::nullopt;
  return cache_->save_page(page);
}

std::vector<Timeline::Span> Catalog::timeline() {
  const std::scoped_lock lock(mutex_);
  return timeline_.spans();
}

void Catalog::placed(ObjectId id, cache::PartId part) {
  is_in_l2_[id].store(cache_->parts()[part].is_l2, std::memory_order_relaxed);
  if (index_[id].location.segment != 0) mark_changed(id);
}

void Catalog::evicted(ObjectId id) { forget(id); }

Level Catalog::hit(ObjectId id, double time) {
  note_use(id, time);
  if (pinned_.contains(id)) return Level::kL1;
  if (what_if_.wants(index_[id].key_for_policies()))
    what_if_.note({News::Kind::kRequest, describe(id), time});
  const auto part = cache_->hit(id, {.time = time, .max_victims = kVictimsInATurn});
  return cache_->parts()[part].is_l2 ? Level::kL2 : Level::kL1;
}

void Catalog::note_use(ObjectId id, double time) {
  index_[id].last_use = static_cast<std::uint32_t>(++counters_.requests);
  timeline_.note(counters_.requests, time);
}

cache::Standing Catalog::standing_of(ObjectId id) {
  return pinned_.contains(id) ? cache::Standing{Row::kNoPart} : cache_->standing(id);
}

cache::Object Catalog::describe(ObjectId id) {
  const auto& entry = index_[id];
  const auto fetch_ms = unpack(entry.fetch_ms);
  if (const auto found = unwritten_.find(id); found != unwritten_.end())
    return describe(*found->second, fetch_ms);
  const auto length = std::max<std::size_t>(entry.location.length, sizeof(RecordHeader));
  return {entry.key_for_policies(), charge(length - sizeof(RecordHeader), entry.file_bytes),
          static_cast<cache::ClassId>(entry.content_class), fetch_ms};
}

cache::Object Catalog::describe(const StoredObject& object, float fetch_ms) {
  return {index_[object.id].key_for_policies(), charge_of(object.record.header), object.class_id, fetch_ms};
}

ObjectId Catalog::add(std::uint64_t key_hash, std::uint64_t serial, cache::ClassId content_class,
                      std::uint32_t variant_hash) {
  const auto id = index_.add(key_hash);
  if (id == is_in_l2_.size()) is_in_l2_.emplace_back(false);
  auto& entry = index_[id];
  entry.stage = Stage::kUnsized;
  entry.serial = serial & kFieldMask;
  entry.content_class = content_class;
  entry.variant_hash = variant_hash;
  return id;
}

std::optional<Refusal> Catalog::admit(const StoredObject& object, float fetch_ms) {
  auto& entry = index_[object.id];
  const bool is_repeated = entry.stage == Stage::kMakingRoom;
  const auto time = surroundings_.now();
  if (!is_repeated) note_use(object.id, time);
  entry.fetch_ms = pack(fetch_ms);
  const auto described = describe(object, fetch_ms);
  auto admission = cache::Admission::kAdmitted;
  if (!pinned_keys_.contains(entry.key_hash) || !keep_pinned(object.id, described.size)) {
    if (!is_repeated && what_if_.wants(described.key))
      what_if_.note({News::Kind::kRequest, described, time, object.body_size()});
    cache::Request request{.time = time, .max_victims = kVictimsInATurn, .is_repeated = is_repeated};
    admission = cache_->admit(object.id, described, request);
    request.is_repeated = true;  // which skips the judgement
    if (admission == cache::Admission::kNotWorthIt && object.is_wanted)
      admission = cache_->admit(object.id, described, request);
  }
  if (admission == cache::Admission::kTooLarge || admission == cache::Admission::kNotWorthIt) {
    forget(object.id);
    if (admission == cache::Admission::kNotWorthIt) return Refusal::kNotWorthIt;
    return room_ < options_.cache.capacity ? Refusal::kDiskFault : Refusal::kTooLarge;
  }
  entry.stage = admission == cache::Admission::kAdmitted ? Stage::kFilling : Stage::kMakingRoom;
  set_file_bytes(entry, object.record.header.file_bytes());
  return std::nullopt;
}

bool Catalog::charge_for(const StoredObject& object, float fetch_ms) {
  auto* entry = index_.find(object.handle());
  if (!entry) return false;
  if (entry->stage < Stage::kFilling) return !admit(object, fetch_ms);
  entry->fetch_ms = pack(fetch_ms);
  set_file_bytes(*entry, object.record.header.file_bytes());
  const auto described = describe(object, fetch_ms);
  if (pinned_.contains(object.id)) return keep_pinned(object.id, described.size);
  if (what_if_.wants(described.key)) what_if_.note({News::Kind::kResize, described});
  cache_->resize(object.id, described.size, fetch_ms);
  return index_.find(object.handle()) != nullptr;
}

void Catalog::set_file_bytes(Entry& entry, std::uint64_t bytes) {
  const auto growth = space_for(bytes) - space_for(entry.file_bytes);
  file_space_ += growth;
  if (entry.stage == Stage::kFilling) incoming_space_ += growth;
  entry.file_bytes = bytes & kFieldMask;
}

void Catalog::make_visible(const StoredPtr& object, std::size_t max_variants) {
  auto& entry = index_[object->id];
  if (entry.stage == Stage::kFilling) incoming_space_ -= space_for(entry.file_bytes);
  entry.stage = Stage::kReady;
  entry.variant_hash = short_hash(object->variant());
  unwritten_[object->id] = object;

  auto in_memory = memory_.take(entry.key_hash);
  std::vector<StoredPtr> variants;
  std::size_t others = 0;
  bool is_all_in_memory = true;
  for (const auto& listing : listings_for(entry.key_hash)) {
    const auto id = listing.handle.id;
    if (id != object->id && (index_[id].variant_hash == entry.variant_hash || ++others >= max_variants)) {
      remove(id);
    } else if (listing.unwritten) {
      variants.push_back(listing.unwritten);
    } else if (const auto found = std::ranges::find(in_memory, id, &StoredObject::id);
               found != in_memory.end()) {
      variants.push_back(*found);
    } else {
      is_all_in_memory = false;
    }
  }
  // Most new objects are never asked for again, so a small one has to earn its place by a hit.
  if (is_all_in_memory && (object->file || !in_memory.empty()))
    memory_.put(entry.key_hash, std::move(variants));
}

void Catalog::move(ObjectId id, Location location) {
  auto& entry = index_[id];
  segments_.move(std::exchange(entry.location, location), location);
  mark_changed(id);
}

void Catalog::remove(ObjectId id) {
  if (const auto& entry = index_[id]; entry.stage != Stage::kUnsized && !pinned_.contains(id)) {
    if (what_if_.wants(entry.key_for_policies()))
      what_if_.note({News::Kind::kErasure, {entry.key_for_policies()}});
    if (entry.stage != Stage::kMakingRoom) cache_->erase(id);
  }
  forget(id);
}

void Catalog::forget(ObjectId id) {
  const auto& entry = index_[id];
  if (entry.stage == Stage::kReady) {
    auto variants = memory_.take(entry.key_hash);
    std::erase_if(variants, [id](const auto& variant) { return variant->id == id; });
    if (!variants.empty()) memory_.put(entry.key_hash, std::move(variants));
    unwritten_.erase(id);
  }
  if (entry.stage == Stage::kFilling) incoming_space_ -= space_for(entry.file_bytes);
  if (const auto pinned = pinned_.find(id); pinned != pinned_.end()) {
    pinned_bytes_ -= pinned->second;
    pinned_.erase(pinned);
  }
  if (entry.location.segment != 0) move(id, {});
  if (entry.file_bytes > 0) dead_files_.push_back({entry.serial, space_for(entry.file_bytes)});
  index_.remove(id);
}

/// A run begins with a snapshot, so what is restored needs no journal.
void Catalog::mark_changed(ObjectId id) {
  if (is_restoring_ || index_[id].is_changed) return;
  index_[id].is_changed = true;
  changed_.push_back(id);
}

Listing Catalog::listing_of(ObjectId id) {
  const auto& entry = index_[id];
  const auto unwritten = unwritten_.find(id);
  return {
      {id, entry.serial},     entry.location, static_cast<cache::ClassId>(entry.content_class),
      unpack(entry.fetch_ms), &is_in_l2_[id], unwritten == unwritten_.end() ? nullptr : unwritten->second};
}

std::vector<Listing> Catalog::listings_for(std::uint64_t key_hash) {
  std::vector<Listing> listings;
  index_.for_each_with(key_hash, [&](ObjectId id, const Entry& entry) {
    if (entry.stage == Stage::kReady) listings.push_back(listing_of(id));
  });
  std::ranges::sort(listings, std::greater{}, [](const Listing& listing) { return listing.handle.serial; });
  return listings;
}

}  // namespace cubby::store
