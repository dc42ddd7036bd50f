// How much the store writes, and how much of the disk it holds.

#include <sys/stat.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdio>
#include <future>
#include <random>
#include <thread>
#include <utility>

#include "bench.hpp"
#include "cubby/sim/trace.hpp"
#include "store/disk_store.hpp"

namespace cubby::bench {
namespace {

double ratio(std::uint64_t part, std::uint64_t whole) {
  return static_cast<double>(part) / static_cast<double>(whole);
}

/// As du counts them.
std::uint64_t allocated_bytes(const std::filesystem::path& directory) {
  std::uint64_t bytes = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(directory)) {
    struct stat status{};
    if (::stat(entry.path().c_str(), &status) == 0) bytes += status.st_blocks * 512;
  }
  return bytes;
}

/// Returns whether it was a hit.
bool hit(store::Store& store, const std::string& key) {
  std::vector<store::ObjectPtr> found;
  if (!store.find(key, found)) {
    const auto loaded = std::make_shared<std::promise<std::vector<store::ObjectPtr>>>();
    store.load(key, [loaded](auto variants) { loaded->set_value(std::move(variants)); });
    found = loaded->get_future().get();
  }
  if (!found.empty()) store.record_hit(*found.front());
  return !found.empty();
}

/// Everything is written before the next request, so no object is spared by leaving early.
double write_amplification(const sim::Trace& trace, const store::Options& options) {
  store::DiskStore store(store::open_directory(options.directory, store::Access::kUse), options,
                         class_names(), surroundings());
  std::uint64_t stored_bytes = 0;
  for (std::uint32_t position = 0; position < trace.requests.size(); ++position) {
    const auto& request = trace.requests[position];
    const auto& object = trace.objects[request.object];
    const auto key = key_for(request.object);
    if (hit(store, key)) continue;
    auto result = store.begin_write({key, "", kHead, object.content_class, object.size, request.fetch_ms});
    const auto* writer = std::get_if<0>(&result);
    if (!writer || !(*writer)->append(std::string(object.size, 'b')) || !(*writer)->finish(request.fetch_ms))
      continue;
    stored_bytes += key.size() + kHead.size() + object.size;
    store.settle();
  }
  return ratio(store.stats().disk_written_bytes, stored_bytes);
}

struct Churn {
  const char* name;
  double smallest;
  double largest;
};

/// Looks at the directory just before any space is freed, which is when it is fullest.
class WatchedDisk final : public store::Disk {
 public:
  WatchedDisk(std::filesystem::path directory, std::uint64_t& peak)
      : directory_(std::move(directory)),
        disk_(open_directory(directory_, store::Access::kUse)),
        peak_(peak) {}

  std::vector<std::string> list() override { return disk_->list(); }
  std::unique_ptr<store::File> open(const std::string& name) override { return disk_->open(name); }
  std::unique_ptr<store::File> create(const std::string& name) override { return disk_->create(name); }
  void remove(const std::string& name) override { watched().remove(name); }
  void rename(const std::string& from, const std::string& to) override { watched().rename(from, to); }
  void sync() override { disk_->sync(); }
  std::uint64_t written_bytes() const override { return disk_->written_bytes(); }

 private:
  Disk& watched() {
    if (std::exchange(last_written_, written_bytes()) != written_bytes())
      peak_ = std::max(peak_, allocated_bytes(directory_));
    return *disk_;
  }

  std::filesystem::path directory_;
  std::unique_ptr<Disk> disk_;
  std::uint64_t& peak_;
  std::uint64_t last_written_ = 0;
};

/// The most that the disk held while two threads offered five times the capacity as fast as they could.
std::uint64_t peak_under(const Churn& churn, const store::Options& options) {
  std::uint64_t peak = 0;
  {
    store::DiskStore store(std::make_unique<WatchedDisk>(options.directory, peak), options, class_names(),
                           surroundings());
    std::atomic<std::uint64_t> offered = 0;
    const auto make_requests = [&](unsigned seed) {
      std::mt19937_64 random(seed);
      std::uniform_real_distribution log_size(std::log(churn.smallest), std::log(churn.largest));
      while (offered < 5 * options.cache.capacity) {
        const auto number = random();
        const auto size = static_cast<std::uint64_t>(std::exp(log_size(random)));
        const auto content_class = static_cast<cache::ClassId>(number % class_names().size());
        put(store, {.key = key_for(number), .content_class = content_class}, size, number % 3 != 0);
        offered += store::charge(kHead.size(), size);
      }
    };
    const std::jthread first(make_requests, 1);
    const std::jthread second(make_requests, 2);
  }
  return peak;
}

}  // namespace

bool measure_write_amplification(const std::string& trace_path) {
  const auto trace = sim::read_trace({trace_path}, {.identity = sim::Identity::kUrlAndSize});
  bool is_met = true;
  for (const auto& scheme : {cache::Options().scheme, std::string("lru"), std::string("gdsf")}) {
    for (const double share : {0.005, 0.02, 0.1, 0.3}) {
      Scratch options(static_cast<std::uint64_t>(share * static_cast<double>(sim::space_needed(trace, 0))));
      options.cache.scheme = scheme;
      options.disk_threads = 0;
      const double amplification = write_amplification(trace, options);
      std::printf("%-10s %4.1f%% (%5.1f MiB): %.2f bytes written for each stored\n", scheme.c_str(),
                  share * 100, ratio(options.cache.capacity, kMiB), amplification);
      is_met &= amplification <= 2;
    }
  }
  return is_met;
}

bool measure_quota() {
  bool is_met = true;
  for (const auto& scheme : {cache::Options().scheme, std::string("random")}) {
    for (const auto& churn : {Churn{"1 B to 1 KiB", 1, 1024}, Churn{"100 B to 4 MiB", 100, 4 << 20},
                              Churn{"128 to 140 KiB", 128 << 10, 140 << 10}}) {
      for (const auto capacity : {8 * kMiB, 64 * kMiB}) {
        Scratch options(capacity);
        options.cache.scheme = scheme;
        const double peak = ratio(peak_under(churn, options), capacity);
        std::printf("%-10s %-15s in %2.0f MiB: at most %.1f%% of the cache size\n", scheme.c_str(),
                    churn.name, ratio(capacity, kMiB), peak * 100);
        is_met &= peak <= 1.1;
      }
    }
  }
  return is_met;
}

}  // namespace cubby::bench
