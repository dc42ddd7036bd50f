#pragma once

#include <atomic>
#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "cubby/store/store.hpp"
#include "store/disk/index_file.hpp"
#include "store/disk/segments.hpp"
#include "store/disk/timeline.hpp"
#include "store/memory/hit_log.hpp"
#include "store/memory/index.hpp"
#include "store/memory/memory_tier.hpp"
#include "store/memory/stored_object.hpp"
#include "store/memory/what_if_sampler.hpp"
#include "store/recovery/recovery.hpp"

namespace cubby::store {

/// Where an object can be had.
struct Listing {
  ObjectHandle handle;
  Location location;
  cache::ClassId content_class = 0;
  float fetch_ms = 0;
  const std::atomic<bool>* is_in_l2 = nullptr;
  StoredPtr unwritten;  ///< if set, `location` is out of date

  bool operator==(const Listing&) const = default;
};

/// A body file whose object has left.
struct DeadFile {
  std::uint64_t serial = 0;
  std::uint64_t disk_bytes = 0;
};

/// Which objects there are. It keeps the index, the policies and the memory tier in step under one lock, and
/// never touches the disk. Any thread may use it.
class Catalog final : private cache::Observer {
 public:
  Catalog(const Options& options, const std::vector<std::string>& class_names,
          const Surroundings& surroundings, MemoryTier& memory, Segments& segments, WhatIfSampler& what_if);

  // Both keep what fits.
  void restore(const Recovered& recovered);  ///< comes first
  void reconfigure(const Options& options);

  /// Gives the scheme what is left of `room`, or of the capacity if that is less, beside the pinned objects.
  /// Returns how much all objects may now take.
  std::uint64_t fit_into(std::uint64_t room);

  Labels labels();
  void report(Stats& stats);

  /// An object's listing, and those parts of its summary that are not in its record. Empty unless the id has
  /// an object that is whole.
  std::optional<std::pair<Listing, Summary>> examine(ObjectId id);

  // Pins, by the hashes of keys. A pinned object is no business of the scheme's.

  std::optional<PinRefusal> pin(std::span<const std::uint64_t> key_hashes);
  std::size_t unpin(std::span<const std::uint64_t> key_hashes);
  bool has_pin(std::uint64_t key_hash);
  std::vector<std::uint64_t> pins();
  bool is_pinned(ObjectId id);

  // Requests.

  /// Newest first.
  std::vector<Listing> look_up(std::uint64_t key_hash);

  /// Puts `objects` in the memory tier, unless the key has changed since `look_up` gave `listings`.
  void keep_in_memory(std::uint64_t key_hash, const std::vector<Listing>& listings,
                      std::vector<StoredPtr> objects);

  Level record_hit(const StoredObject& object);
  void apply_hits();

  /// Gives a new object its identity, and puts it to the policies if `is_sized`.
  std::optional<Refusal> begin(StoredObject& object, bool is_sized, float fetch_ms);

  // These return false if the object has left, and take its size from its header.
  bool go_on_filling(const StoredObject& object);  ///< clears some more of its space, if it still lacks any
  bool reserve(const StoredObject& object, float fetch_ms);
  bool publish(const StoredPtr& object, float fetch_ms, std::size_t max_variants);
  bool revise(const std::shared_ptr<StoredObject>& object);

  bool holds(ObjectHandle handle);

  /// Returns whether it was there and, if `location` is given, in that place.
  bool erase(ObjectHandle handle, std::optional<Location> location = {});

  struct Erasure {
    std::uint64_t serial = 0;  ///< above that of every object erased
    std::size_t objects = 0;
  };
  Erasure erase(std::uint64_t key_hash);

  // Writing.

  bool awaits_writing(const StoredPtr& object);
  void note_written(const StoredPtr& object, Location location);

  /// The object whose current record this is.
  std::optional<ObjectHandle> owner_of(const RecordHeader& header, Location location);
  void note_moved(ObjectHandle handle, Location location);

  std::vector<DeadFile> take_dead_files();
  void note_removed(const DeadFile& file);

  /// For body files, those that are dead or only reserved included.
  std::uint64_t file_space();
  /// The part of that which is for downloads under way.
  std::uint64_t incoming_space();

  // Saving. Each call holds the lock only briefly.

  Counters counters();
  std::size_t size();
  ObjectId id_limit();
  std::vector<ObjectId> take_changed();
  std::vector<Row> rows(std::span<const ObjectId> ids);
  std::optional<std::string> learned_page(std::size_t page);
  std::vector<Timeline::Span> timeline();

 private:
  /// Holds the lock for a call of the policies, once they have heard of every earlier hit.
  class Turn {
   public:
    explicit Turn(Catalog& catalog) : Turn(catalog, std::unique_lock(catalog.mutex_)) {}
    Turn(Catalog& catalog, std::unique_lock<std::mutex> lock);
    ~Turn() { catalog_.hits_.allow(catalog_.cache_->quiet_hits()); }

   private:
    Catalog& catalog_;
    std::unique_lock<std::mutex> lock_;
  };

  void placed(ObjectId id, cache::PartId part) override;
  void evicted(ObjectId id) override;

  Level hit(ObjectId id, double time);
  void note_use(ObjectId id, double time);
  cache::Standing standing_of(ObjectId id);

  // catalog_pins.cpp
  /// The part of the capacity that the filesystem has room for.
  std::uint64_t usable_bytes() const;
  std::uint64_t pin_limit() const;
  /// For an object that is pinned, or that the scheme does not know. False if the limit does not allow that
  /// size.
  bool keep_pinned(ObjectId id, std::uint64_t size);
  void count_as_pinned(ObjectId id, std::uint64_t size);
  std::uint64_t space_for_scheme() const;

  // catalog_handover.cpp: filling a new cache with objects that are held already.
  void label_parts();
  void replace_scheme();
  void hand_over(std::unique_ptr<cache::Cache> successor);
  std::vector<ObjectId> by_last_use(cache::Sample sample);
  void begin_forecasts();

  /// As the policies know it. For an object that is still coming, the size may be too low.
  cache::Object describe(ObjectId id);
  cache::Object describe(const StoredObject& object, float fetch_ms);
  Listing listing_of(ObjectId id);

  ObjectId add(std::uint64_t key_hash, std::uint64_t serial, cache::ClassId content_class,
               std::uint32_t variant_hash);
  std::optional<Refusal> admit(const StoredObject& object, float fetch_ms);
  bool charge_for(const StoredObject& object, float fetch_ms);
  void set_file_bytes(Entry& entry, std::uint64_t bytes);
  void make_visible(const StoredPtr& object, std::size_t max_variants);
  void move(ObjectId id, Location location);
  void remove(ObjectId id);
  void forget(ObjectId id);
  void mark_changed(ObjectId id);
  std::vector<Listing> listings_for(std::uint64_t key_hash);

  const std::vector<std::string> class_names_;
  const Surroundings& surroundings_;
  MemoryTier& memory_;
  Segments& segments_;
  WhatIfSampler& what_if_;
  HitLog hits_;

  alignas(128) std::mutex mutex_;
  Options options_;
  Labels labels_;
  Index index_;
  std::unique_ptr<cache::Cache> cache_;
  std::deque<std::atomic<bool>> is_in_l2_;  ///< by id; hits read these without the lock
  boost::unordered_flat_map<ObjectId, StoredPtr> unwritten_;
  std::vector<ObjectId> changed_;
  std::vector<DeadFile> dead_files_;
  std::uint64_t file_space_ = 0;
  std::uint64_t incoming_space_ = 0;
  Counters counters_;
  Timeline timeline_;

  boost::unordered_flat_set<std::uint64_t> pinned_keys_;
  boost::unordered_flat_map<ObjectId, std::uint64_t> pinned_;  ///< with their charges
  std::uint64_t pinned_bytes_ = 0;
  std::uint64_t room_ = UINT64_MAX;                       ///< on the filesystem
  std::uint64_t scheme_space_ = options_.cache.capacity;  ///< what `cache_` was made for
  bool is_restoring_ = false;
};

}  // namespace cubby::store
