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

/// With a thread on each of `stores`, which may be one store twice.
double hits_per_second(const std::vector<store::Store*>& stores, const std::vector<std::string>& keys) {
  std::atomic<std::uint64_t> total = 0;
  const auto hit_until_stopped = [&](const std::stop_token& stop, store::Store* store, std::size_t seed) {
    std::minstd_rand random(seed);
    std::vector<store::ObjectPtr> found;
    std::uint64_t hits = 0;
    for (; !stop.stop_requested(); ++hits) {
      store->find(keys[random() % keys.size()], found);
      store->record_hit(*found.at(0));
    }
    total += hits;
  };
  const auto start = Clock::now();
  std::vector<std::jthread> clients;
  clients.reserve(stores.size());
  for (auto* store : stores) clients.emplace_back(hit_until_stopped, store, clients.size() + 1);
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  clients.clear();
  for (auto* store : stores) store->stats();  // the policies have now heard of every hit
  return static_cast<double>(total) / std::chrono::duration<double>(Clock::now() - start).count();
}

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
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
    const Scratch other_options(2048 * kMiB, "other");
    const auto store = store::open_store(options, class_names(), surroundings());
    const auto other = store::open_store(other_options, class_names(), surroundings());
    fill(*store, objects, 1024);
    fill(*other, objects, 1024);
    std::vector<std::string> keys;
    while (keys.size() < objects) keys.push_back(key_for(keys.size()));

    std::vector<double> alone;
    std::vector<double> together;
    std::vector<double> apart;
    for (int round = 0; round < 9; ++round) {
      alone.push_back(hits_per_second({store.get()}, keys));
      together.push_back(hits_per_second({store.get(), store.get()}, keys) / alone.back());
      apart.push_back(hits_per_second({store.get(), other.get()}, keys) / alone.back());
    }
    std::printf(
        "%4lu objects: %.1f million hits a second on one thread, %.2f times that on two (%.2f on two "
        "stores)\n",
        objects, median(alone) / 1e6, median(together), median(apart));
    is_met &= median(together) >= 1.7;
  }
  return is_met;
}

}  // namespace cubby::bench
