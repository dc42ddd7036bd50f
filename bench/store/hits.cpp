// How hits scale from one thread to two. These are wall times: use a quiet machine.

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <random>
#include <thread>

#include "bench.hpp"

namespace cubby::bench {
namespace {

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
  const auto start = std::chrono::steady_clock::now();
  std::vector<std::jthread> clients;
  clients.reserve(stores.size());
  for (auto* store : stores) clients.emplace_back(hit_until_stopped, store, clients.size() + 1);
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  clients.clear();
  for (auto* store : stores) store->stats();  // the policies have now heard of every hit
  return static_cast<double>(total) /
         std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

}  // namespace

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
