#pragma once

#include <atomic>
#include <cstdint>
#include <string>
#include <vector>

#include "store/memory/shared_state.hpp"
#include "store/recovery/recovery.hpp"
#include "store/writing/appender.hpp"
#include "store/writing/compactor.hpp"
#include "store/writing/journal.hpp"

namespace cubby::store {

/// Makes every change to the cache directory. As one thread does it all, the order on disk is the order of
/// events, and nothing is written until there is room for it.
class DiskWriter {
 public:
  DiskWriter(SharedState& shared, const Recovered& recovered);

  /// Writes what waits and does some housekeeping. Returns whether there is more of that to do at once.
  bool step();

  /// The last step.
  void close();

  /// As of the last step. Any thread may ask.
  std::uint64_t disk_bytes() const { return disk_bytes_ + side_file_bytes_; }

  /// Any thread may ask for that. It happens in the next step.
  void measure_side_files() { are_side_files_measured_ = false; }

 private:
  /// Before `bytes` are written. Returns whether there is more to free at once.
  bool free_space(std::uint64_t bytes);
  void write(WriteQueue::Batch batch);
  void write_object(const StoredPtr& object);
  void write_tombstones(std::vector<WriteQueue::Purge> purges);
  void remove_leftovers();
  void remove_dead_files();
  void probe_disk();

  SharedState& shared_;
  Appender newcomers_;
  Appender survivors_;
  Journal journal_;
  Compactor compactor_;
  std::vector<std::string> leftovers_;
  const bool has_old_index_;
  std::vector<DeadFile> dead_files_;
  std::vector<WriteQueue::Purge> unwritten_purges_;
  std::uint64_t bytes_before_takeover_ = 0;
  unsigned steps_in_fault_ = 0;
  std::atomic<std::uint64_t> disk_bytes_;
  std::atomic<std::uint64_t> side_file_bytes_ = 0;
  std::atomic<bool> are_side_files_measured_ = false;
};

}  // namespace cubby::store
