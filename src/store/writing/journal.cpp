#include "store/writing/journal.hpp"

#include <algorithm>
#include <numeric>

#include "store/disk/bytes.hpp"

namespace cubby::store {
namespace {

/// Bounds how long the catalog is locked.
constexpr std::size_t kRowsPerFrame = 2048;

/// Enough to outrun the changes, which go to both files meanwhile.
constexpr int kFramesPerStep = 128;

/// Hits are not journaled, so this is how stale counts and recency can be after a crash.
constexpr double kSecondsBetweenSnapshots = 300;

/// What the scheme has learned may take what `charge` allows for it, and a little of the slack.
std::uint64_t learned_budget(std::size_t objects, std::uint64_t capacity) {
  return 32 * objects + capacity / 256 + 1024;
}

}  // namespace

void Journal::flush() {
  // The rows come first: coverage says that they are there.
  const auto coverage = shared_.segments.take_new_coverage();
  const auto changed = shared_.catalog.take_changed();
  for (std::size_t first = 0; first < changed.size(); first += kRowsPerFrame) {
    const auto ids = std::span(changed).subspan(first, std::min(kRowsPerFrame, changed.size() - first));
    append_to_both(FrameKind::kRows, bytes_of(shared_.catalog.rows(ids)));
  }
  if (!coverage.empty()) append_to_both(FrameKind::kCoverage, bytes_of(coverage));
}

bool Journal::wants_snapshot() {
  if (snapshot_ || !current_ || saved_labels_ != shared_.catalog.labels()) return true;
  if (current_bytes_ > longest_file()) return true;
  return shared_.surroundings.now() - saved_time_ > kSecondsBetweenSnapshots &&
         shared_.catalog.counters().requests - saved_requests_ > shared_.catalog.size() / 4;
}

bool Journal::advance_snapshot() {
  const bool has_worked = shared_.health.attempt([this] {
    if (!snapshot_) begin_snapshot();
    for (int frames = 0; frames < kFramesPerStep && !snapshot_->is_complete; ++frames) write_snapshot_frame();
    if (snapshot_->is_complete && *snapshot_->sync == Sync::kNotBegun) sync_snapshot();
    // Until then every change is written twice, which the quota cannot afford for long. Without the sync, a
    // power loss costs a scan at worst.
    const bool is_overdue = snapshot_->is_complete &&
                            snapshot_->writer.size() - snapshot_->complete_bytes > shared_.capacity / 256;
    if (*snapshot_->sync == Sync::kDone || is_overdue) install_snapshot();
  });
  if (!has_worked) abandon_snapshot();
  return snapshot_ && !snapshot_->is_complete;
}

void Journal::finish_snapshot(Deadline deadline) {
  shared_.health.attempt([&] {
    if (!snapshot_) begin_snapshot();
    while (!snapshot_->is_complete && std::chrono::steady_clock::now() < deadline) write_snapshot_frame();
    if (snapshot_->is_complete) install_snapshot();
  });
  if (snapshot_) abandon_snapshot();
}

void Journal::close(Deadline deadline) {
  flush();
  const auto requests = shared_.catalog.counters().requests;
  if (snapshot_ && snapshot_->counters.requests != requests) abandon_snapshot();
  if (snapshot_ || !current_ || saved_requests_ != requests) finish_snapshot(deadline);
}

std::uint64_t Journal::disk_bytes() const {
  return whole_pages(current_bytes_) + (snapshot_ ? whole_pages(snapshot_->writer.size()) : 0);
}

std::uint64_t Journal::committed_bytes() {
  const std::uint64_t next_snapshot = shared_.catalog.size() * sizeof(Row) + learned_bytes_;
  // A snapshot to come can borrow the room that is kept for a compaction.
  const auto borrowed = std::min<std::uint64_t>(next_snapshot, segment_bytes(shared_.capacity));
  return std::max(disk_bytes(), whole_pages(current_bytes_) + next_snapshot - borrowed);
}

std::uint64_t Journal::longest_file() const {
  return saved_bytes_ * 3 / 2 + std::clamp<std::uint64_t>(shared_.capacity / 128, 4096, 1 << 20);
}

void Journal::append(IndexWriter& writer, FrameKind kind, std::string_view payload) {
  writer.append(kind, shared_.catalog.counters(), payload);
}

void Journal::append_to_both(FrameKind kind, std::string_view payload) {
  if (current_) {
    const bool has_worked = shared_.health.attempt([&] { append(*current_, kind, payload); });
    current_bytes_ = current_->size();
    if (!has_worked) current_.reset();
  }
  // An unfinished snapshot covers nothing.
  if (snapshot_ && (kind == FrameKind::kRows || snapshot_->is_complete)) {
    if (!shared_.health.attempt([&] { append(snapshot_->writer, kind, payload); })) abandon_snapshot();
  }
}

void Journal::begin_snapshot() {
  shared_.disk->remove(kNewIndexName);
  snapshot_ = {.writer = IndexWriter(shared_.workers.share(shared_.disk->create(kNewIndexName))),
               .counters = shared_.catalog.counters(),
               .labels = shared_.catalog.labels(),
               .learned_budget = learned_budget(shared_.catalog.size(), shared_.capacity)};
  append(snapshot_->writer, FrameKind::kClasses, bytes_of(snapshot_->labels.classes));
  append(snapshot_->writer, FrameKind::kParts, bytes_of(snapshot_->labels.parts));
}

/// Every record written so far must have been through `flush`.
void Journal::write_snapshot_frame() {
  auto& snapshot = *snapshot_;
  if (const auto limit = shared_.catalog.id_limit(); snapshot.next_id < limit) {
    std::vector<ObjectId> ids(std::min<std::size_t>(kRowsPerFrame, limit - snapshot.next_id));
    std::iota(ids.begin(), ids.end(), snapshot.next_id);
    snapshot.next_id = ids.back() + 1;
    auto rows = shared_.catalog.rows(ids);
    // An id that has just been freed gets its empty row from `flush`.
    std::erase_if(rows, [](const Row& row) { return row.location.segment == 0; });
    if (!rows.empty()) append(snapshot.writer, FrameKind::kRows, bytes_of(rows));
  } else if (const auto page = shared_.catalog.learned_page(snapshot.next_page++)) {
    if (snapshot.learned_bytes + page->size() > snapshot.learned_budget) return;
    snapshot.learned_bytes += page->size();
    append(snapshot.writer, FrameKind::kLearned, *page);
  } else {
    append(snapshot.writer, FrameKind::kCoverage, bytes_of(shared_.segments.coverage()));
    snapshot.is_complete = true;
    snapshot.complete_bytes = snapshot.writer.size();
  }
}

/// On another thread, since new objects cannot wait that long.
void Journal::sync_snapshot() {
  *snapshot_->sync = Sync::kUnderWay;
  shared_.workers.post([&health = shared_.health, file = snapshot_->writer.file(), sync = snapshot_->sync] {
    *sync = health.attempt([&] { file->sync(); }) ? Sync::kDone : Sync::kNotBegun;
  });
}

void Journal::install_snapshot() {
  shared_.disk->rename(kNewIndexName, kIndexName);
  current_ = std::move(snapshot_->writer);
  current_bytes_ = current_->size();
  saved_labels_ = snapshot_->labels;
  saved_bytes_ = snapshot_->complete_bytes;
  learned_bytes_ = snapshot_->learned_bytes;
  saved_requests_ = snapshot_->counters.requests;
  saved_time_ = shared_.surroundings.now();
  snapshot_.reset();
}

void Journal::abandon_snapshot() {
  snapshot_.reset();
  shared_.health.attempt([this] { shared_.disk->remove(kNewIndexName); });
}

}  // namespace cubby::store
