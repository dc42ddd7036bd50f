// How requests fare beside a snapshot, and beside each other. These are wall times: use a quiet machine.

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <future>
#include <random>
#include <stdexcept>
#include <thread>

#include "bench.hpp"
#include "store/disk_store.hpp"

namespace cubby::bench {
namespace {

using Clock = std::chrono::steady_clock;
using Milliseconds = std::chrono::duration<double, std::milli>;

void fill(store::Store& store, std::uint64_t objects, std::uint64_t body_bytes) {
  for (std::uint64_t number = 0; number < objects; ++number) {
    const auto content_class = static_cast<cache::ClassId>(number % class_names().size());
    if (!put(store, {.key = key_for(number), .content_class = content_class}, body_bytes)) {
      throw std::runtime_error("an object was not stored");
    }
  }
}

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

double hits_per_second(store::Store& store, const std::vector<std::string>& keys, unsigned threads) {
  constexpr int kHits = 2'000'000;
  const auto start = Clock::now();
  {
    std::vector<std::jthread> clients;
    for (unsigned seed = 1; seed <= threads; ++seed) {
      clients.emplace_back([&, seed] {
        std::minstd_rand random(seed);
        std::vector<store::ObjectPtr> found;
        for (int hit = 0; hit < kHits; ++hit) {
          store.find(keys[random() % keys.size()], found);
          store.record_hit(*found.at(0));
        }
      });
    }
  }
  return kHits * threads / std::chrono::duration<double>(Clock::now() - start).count();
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

bool measure_hit_scaling() {
  bool is_met = true;
  for (const std::uint64_t objects : {1, 1000}) {
    const Scratch options(2048 * kMiB);
    const auto store = store::open_store(options, class_names(), surroundings());
    fill(*store, objects, 1024);
    std::vector<std::string> keys;
    while (keys.size() < objects) keys.push_back(key_for(keys.size()));

    double one = 0;
    double two = 0;
    for (int round = 0; round < 5; ++round) {
      one = std::max(one, hits_per_second(*store, keys, 1));
      two = std::max(two, hits_per_second(*store, keys, 2));
    }
    std::printf("%4lu objects: %.1f million hits a second on one thread, %.1f on two: %.2f times\n", objects,
                one / 1e6, two / 1e6, two / one);
    is_met &= two / one >= 1.7;
  }
  return is_met;
}

}  // namespace cubby::bench
