#include "store/writing/disk_writer.hpp"

#include <algorithm>
#include <iterator>
#include <set>
#include <utility>

#include "store/disk/side_files.hpp"
#include "store/writing/incoming_body.hpp"

namespace cubby::store {
namespace {

constexpr unsigned kStepsBetweenProbes = 5;
constexpr auto kTimeForLastSnapshot = std::chrono::milliseconds(700);

}  // namespace

DiskWriter::DiskWriter(SharedState& shared, const Recovered& recovered)
    : shared_(shared),
      newcomers_(shared.segments, shared.capacity),
      survivors_(shared.segments, shared.capacity),
      journal_(shared, recovered.index_bytes),
      compactor_(shared, journal_, newcomers_, survivors_),
      leftovers_(recovered.leftovers),
      has_old_index_(recovered.index_bytes > 0),
      disk_bytes_(compactor_.disk_bytes()) {
  shared_.fit_into_filesystem(disk_bytes_);
}

bool DiskWriter::step() {
  shared_.fit_into_filesystem(compactor_.disk_bytes());
  shared_.what_if.catch_up();
  if (!are_side_files_measured_.exchange(true)) {
    const auto bytes = side_file_bytes(*shared_.disk);
    side_file_bytes_ = bytes.value_or(0);
    if (!bytes) measure_side_files();
  }
  if (shared_.health.is_faulty() && ++steps_in_fault_ % kStepsBetweenProbes == 0) probe_disk();
  auto batch = shared_.queue.take();
  const bool has_more_batches = !batch.is_last;

  bool has_more_chores = free_space(batch.bytes);
  write(std::move(batch));
  if (!shared_.health.is_faulty() && journal_.wants_snapshot()) {
    const bool is_first = !journal_.has_taken_over();
    has_more_chores |= journal_.advance_snapshot() || (is_first && journal_.has_taken_over());
  }
  disk_bytes_ = compactor_.disk_bytes();
  return has_more_batches || (has_more_chores && !shared_.health.is_faulty());
}

void DiskWriter::close() {
  const auto deadline = std::chrono::steady_clock::now() + kTimeForLastSnapshot;
  shared_.catalog.apply_hits();
  if (!journal_.has_taken_over()) journal_.finish_snapshot(deadline);
  for (bool is_done = false; !is_done;) {
    auto batch = shared_.queue.take();
    is_done = batch.is_last;
    free_space(batch.bytes);
    write(std::move(batch));
  }
  journal_.close(deadline);
  shared_.health.attempt([this] { save_timeline(*shared_.disk, shared_.catalog.timeline()); });
}

bool DiskWriter::free_space(std::uint64_t bytes) {
  remove_leftovers();
  // After a kill, a file that an earlier run's index lists would be missed, and so would a first index. So
  // deletions wait for this run's snapshot, which is hurried when the quota's slack can bear no more.
  if (!journal_.has_taken_over() && !shared_.health.is_faulty()) {
    bytes_before_takeover_ += bytes;
    if (has_old_index_ && bytes_before_takeover_ <= shared_.capacity / 256) return false;
    journal_.finish_snapshot();
  }
  remove_dead_files();
  return compactor_.make_room(bytes);
}

void DiskWriter::write(WriteQueue::Batch batch) {
  for (const auto& download : batch.blocks) download->write_next_block();
  for (const auto& object : batch.objects) write_object(object);
  shared_.health.attempt([this] { newcomers_.flush(); });
  write_tombstones(std::move(batch.purges));
  shared_.queue.note_done(batch.bytes);
  journal_.flush();
}

void DiskWriter::write_object(const StoredPtr& object) {
  if (!shared_.catalog.awaits_writing(object)) return;
  auto record = object->record;
  if (object->file) record.header.body_digest = object->file->digest();
  shared_.health.attempt([&] {
    newcomers_.add(record, [this, object](Location location) {
      if (location.segment != 0) return shared_.catalog.note_written(object, location);
      shared_.catalog.erase(object->handle());
    });
  });
}

void DiskWriter::write_tombstones(std::vector<WriteQueue::Purge> purges) {
  if (!shared_.health.is_faulty())
    std::ranges::move(std::exchange(unwritten_purges_, {}), std::back_inserter(purges));
  std::set<std::shared_ptr<File>> files;
  const bool are_written = shared_.health.attempt([&] {
    for (const auto& purge : purges) {
      if (purge.serial == 0) continue;
      const RecordHeader header{.tombstone_horizon = shared_.segments.next_number(),
                                .key_hash = purge.key_hash,
                                .serial = purge.serial};
      newcomers_.add({header}, [](Location) {});
      files.insert(newcomers_.file());
    }
    newcomers_.flush();
  });

  std::vector<std::function<void(bool)>> waiting;
  for (auto& purge : purges) {
    if (purge.when_durable) waiting.push_back(std::exchange(purge.when_durable, {}));
    if (!are_written && purge.was_stored) unwritten_purges_.push_back(purge);
  }
  if (waiting.empty()) return;
  shared_.workers.post(
      [&shared = shared_, are_written, files = std::move(files), waiting = std::move(waiting)] {
        const bool are_durable = are_written && shared.health.attempt([&] {
          for (const auto& file : files) file->sync();
          shared.disk->sync();
        });
        for (const auto& tell : waiting) tell(are_durable);
      });
}

void DiskWriter::remove_leftovers() {
  shared_.health.attempt([this] {
    for (; !leftovers_.empty(); leftovers_.pop_back()) shared_.disk->remove(leftovers_.back());
  });
}

void DiskWriter::remove_dead_files() {
  std::ranges::copy(shared_.catalog.take_dead_files(), std::back_inserter(dead_files_));
  // Evictions reach the journal first. After a crash, a missing file would otherwise look like damage, and
  // the victims would compete with what replaced them.
  journal_.flush();
  shared_.health.attempt([this] {
    for (; !dead_files_.empty(); dead_files_.pop_back()) {
      shared_.disk->remove(body_name(dead_files_.back().serial));
      shared_.catalog.note_removed(dead_files_.back());
    }
  });
}

void DiskWriter::probe_disk() {
  auto& disk = *shared_.disk;
  const bool is_written = shared_.health.attempt([&] {
    disk.remove(kProbeName);
    disk.create(kProbeName)->write(0, std::string(std::min(segment_bytes(shared_.capacity), 1U << 20), '\0'));
  });
  if (shared_.health.attempt([&] { disk.remove(kProbeName); }) && is_written) shared_.health.recover();
}

}  // namespace cubby::store
