#pragma once

#include <memory>
#include <string>
#include <vector>

#include "cubby/store/store.hpp"
#include "store/catalog.hpp"
#include "store/disk.hpp"
#include "store/health.hpp"
#include "store/memory_tier.hpp"
#include "store/segments.hpp"
#include "store/workers.hpp"
#include "store/write_queue.hpp"

namespace cubby::store {

/// What a store's readers, writers and scribe share.
struct Core {
  Core(std::unique_ptr<Disk> folder, Options settings, const std::vector<std::string>& class_names,
       Surroundings program);

  /// Jobs use the other members, so they end first.
  ~Core() { workers.stop(); }

  /// One that takes its object out of the catalog if it proves damaged.
  std::shared_ptr<BodyFile> make_body_file(Ticket ticket);

  const Options options;
  const Surroundings surroundings;
  const std::unique_ptr<Disk> disk;
  Workers workers;
  Health health;
  MemoryTier memory;
  Segments segments;
  Catalog catalog;
  WriteQueue queue;
};

}  // namespace cubby::store
