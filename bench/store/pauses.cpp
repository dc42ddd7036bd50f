// How long a snapshot or a reload holds up requests. These are wall times: use a quiet machine.

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <future>
#include <thread>

#include "bench.hpp"
#include "store/disk_store.hpp"

namespace cubby::bench {
namespace {

using Clock = std::chrono::steady_clock;
using Milliseconds = std::chrono::duration<double, std::milli>;

/// How long this process's threads have been ready to run while the processors were busy with others.
Milliseconds time_queued() {
  std::chrono::nanoseconds total{};
  for (const auto& thread : std::filesystem::directory_iterator("/proc/self/task")) {
    std::int64_t running = 0;
    std::int64_t queued = 0;
    std::ifstream(thread.path() / "schedstat") >> running >> queued;
    total += std::chrono::nanoseconds(queued);
  }
  return total;
}

struct Pause {
  Milliseconds wall{};
  Milliseconds own{};  ///< without the time queued
};

/// A store's first work is a snapshot. Meanwhile this begins and drops one miss after another, each of which
/// needs the lock that the snapshot takes.
void watch_a_snapshot(store::Options options, Pause& longest) {
  options.disk_threads = 0;
  store::DiskStore store(store::open_directory(options.directory, store::Access::kUse), options,
                         class_names(), surroundings());
  std::atomic<bool> is_done = false;
  std::promise<void> may_end;  // a thread's times go with it
  const std::jthread scribe([&] {
    store.settle();
    is_done = true;
    may_end.get_future().wait();
  });
  std::vector<store::ObjectPtr> found;
  while (!is_done) {
    const auto queued = time_queued();
    const auto start = Clock::now();
    store.find("absent", found);
    store.begin_write({.key = "absent", .body_size = 100});
    const Milliseconds wall = Clock::now() - start;
    longest.wall = std::max(longest.wall, wall);
    if (wall > longest.own) longest.own = std::max(longest.own, wall - (time_queued() - queued));
  }
  may_end.set_value();
}

}  // namespace

bool measure_snapshot_pause() {
  bool is_met = true;
  for (const std::uint64_t objects : {100'000, 1'000'000}) {
    const Scratch options(8192 * kMiB);
    fill(*store::open_store(options, class_names(), surroundings()), objects, 100);
    Pause longest;
    for (int round = 0; round < 5; ++round) watch_a_snapshot(options, longest);
    std::printf(
        "%7lu objects: the longest request in five snapshots took %.2f ms, or %.2f with the wait for a "
        "processor\n",
        objects, longest.own.count(), longest.wall.count());
    is_met &= longest.own < Milliseconds(10);
  }
  return is_met;
}

void measure_reload_pause() {
  for (const std::uint64_t objects : {100'000, 1'000'000}) {
    Scratch options(8192 * kMiB);
    const auto store = store::open_store(options, class_names(), surroundings());
    fill(*store, objects, 100);
    Milliseconds longest{};
    for (int round = 0; round < 5; ++round) {
      options.cache.capacity += kMiB;
      const auto start = Clock::now();
      store->reconfigure(options);
      longest = std::max<Milliseconds>(longest, Clock::now() - start);
    }
    std::printf("%7lu objects: the longest of five changes of size took %.0f ms\n", objects, longest.count());
  }
}

}  // namespace cubby::bench
