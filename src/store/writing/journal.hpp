#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>

#include "store/disk/index_file.hpp"
#include "store/memory/shared_state.hpp"

namespace cubby::store {

/// Keeps the index file up to date. When its journal grows long, a new file takes shape beside it, a few rows
/// at a time, and gets the changes too. A failure only leaves the file behind the segments, which is safe.
class Journal {
 public:
  using Deadline = std::chrono::steady_clock::time_point;

  /// `old_bytes` is the size of an earlier run's file, which is never appended to.
  Journal(SharedState& shared, std::uint64_t old_bytes) : shared_(shared), current_bytes_(old_bytes) {}

  /// Writes what has changed.
  void flush();

  bool wants_snapshot();

  /// Does a little of a snapshot, beginning one if need be. Returns whether more can be done at once.
  bool advance_snapshot();

  /// False until this run's first snapshot is in place. An earlier run's file learns of no changes.
  bool has_taken_over() const { return saved_bytes_ > 0; }

  /// Puts a snapshot in place if there is time for it. It does not sync: if the power fails this soon, the
  /// next start scans.
  void finish_snapshot(Deadline deadline = Deadline::max());

  /// Saves the hits since the last snapshot, if there is time for one.
  void close(Deadline deadline);

  std::uint64_t disk_bytes() const;

  /// The same, with room for the next snapshot.
  std::uint64_t committed_bytes();

 private:
  enum class Sync { kNotBegun, kUnderWay, kDone };

  struct Snapshot {
    IndexWriter writer;
    Counters counters;  ///< at its beginning
    Labels labels;
    ObjectId next_id = 0;
    std::size_t next_page = 0;
    std::uint64_t learned_budget = 0;
    std::uint64_t learned_bytes = 0;
    bool is_complete = false;
    std::uint64_t complete_bytes = 0;
    std::shared_ptr<std::atomic<Sync>> sync = std::make_shared<std::atomic<Sync>>(Sync::kNotBegun);
  };

  std::uint64_t longest_file() const;
  void append(IndexWriter& writer, FrameKind kind, std::string_view payload);
  void append_to_both(FrameKind kind, std::string_view payload);
  void begin_snapshot();
  void write_snapshot_frame();
  void sync_snapshot();
  void install_snapshot();
  void abandon_snapshot();

  SharedState& shared_;
  std::optional<IndexWriter> current_;  ///< empty at the start, and after a failure
  std::uint64_t current_bytes_;
  std::optional<Snapshot> snapshot_;

  // The last snapshot.
  Labels saved_labels_;
  std::uint64_t saved_bytes_ = 0;
  std::uint64_t learned_bytes_ = 0;
  std::uint64_t saved_requests_ = 0;
  double saved_time_ = 0;
};

}  // namespace cubby::store
