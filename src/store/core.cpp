#include "store/core.hpp"

#include <sys/resource.h>

#include <algorithm>

namespace cubby::store {
namespace {

/// For segments, and as many again for large bodies. Most descriptors are left to connections.
std::size_t max_open_files() {
  rlimit limit{};
  ::getrlimit(RLIMIT_NOFILE, &limit);
  return std::clamp<rlim_t>(limit.rlim_cur / 8, 4, 8192);
}

}  // namespace

Core::Core(std::unique_ptr<Disk> folder, Options settings, const std::vector<std::string>& class_names,
           Surroundings program)
    : options(std::move(settings)),
      surroundings(std::move(program)),
      disk(std::move(folder)),
      workers(options.disk_threads),
      health(surroundings),
      memory(options.memory_bytes, max_open_files()),
      segments(*disk, workers, max_open_files()),
      catalog(options, class_names, surroundings, memory, segments),
      queue(std::min(segment_bytes(options.cache.capacity), 1U << 20)) {}

std::shared_ptr<BodyFile> Core::make_body_file(Ticket ticket) {
  return std::make_shared<BodyFile>(ticket.serial, workers, [this, ticket](const std::string& why) {
    if (catalog.erase(ticket)) health.lose_objects(1, why);
  });
}

}  // namespace cubby::store
