// Measures each scheme's speed, growth, memory and longest pause, and fails if one misses its target.
// Usage: policies_bench [SCHEME...]

#include <malloc.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <exception>
#include <random>
#include <set>

#include "cubby/cache/schemes.hpp"

namespace {

using namespace cubby::cache;

constexpr std::size_t kRequests = 200'000;
constexpr std::size_t kObjects = 20'000;
constexpr ObjectId kLargeCacheObjects = 1'000'000;
constexpr double kMostWhenLonger = 13;
// Ten times the objects outgrow the processor's caches, which costs up to a factor of 3. A scheme that
// scanned for its victims would show about 100.
constexpr double kMostWhenLarger = 50;
constexpr int kRounds = 3;

const std::vector<std::string> kClasses = Classifier().names();

double cpu_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) / 1e9;
}

double allocated_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

/// As small as a simulator's, so that reading the trace is not what is measured.
struct Step {
  ObjectId id;
  std::uint32_t size;
  std::uint32_t next_request = 0;
  std::uint32_t requests_to_come = 0;
};

/// Zipf popularity with exponent 0.8 and log-normal sizes around 4 KB, for a cache that holds a tenth.
struct Workload {
  Workload(std::size_t length, std::size_t objects) : object_count(objects), steps(length) {
    std::mt19937_64 random(1);
    std::lognormal_distribution size(std::log(4000), 1.5);
    std::vector<Step> next(objects);
    for (ObjectId id = 0; id < objects; ++id) {
      next[id] = {id, 1 + static_cast<std::uint32_t>(size(random))};
      capacity += next[id].size / 10;
    }
    std::uniform_real_distribution<double> uniform;
    for (auto i = static_cast<std::uint32_t>(length); i-- > 0;) {
      Step& step = next[static_cast<ObjectId>(std::pow(uniform(random), 5) * static_cast<double>(objects))];
      steps[i] = step;
      step.next_request = i;
      ++step.requests_to_come;
    }
  }

  std::size_t object_count;
  std::uint64_t capacity = 0;
  std::vector<Step> steps;
};

struct Workloads {
  Workload base{kRequests, kObjects};
  Workload longer{10 * kRequests, kObjects};
  Workload larger{10 * kRequests, 10 * kObjects};
};

class Run final : public Observer {
 public:
  Run(const std::string& scheme, std::uint64_t capacity, std::size_t object_count)
      : held_(object_count),
        cache_(
            make_cache({.capacity = capacity, .scheme = scheme}, kClasses, *this, Foresight::kWholeTrace)) {}

  void placed(ObjectId id, PartId /*part*/) override { held_[id] = true; }
  void evicted(ObjectId id) override { held_[id] = false; }

  void take(const Step& step, std::size_t class_count) {
    const Request request{.next_request = step.requests_to_come > 0 ? step.next_request : Request::kNever,
                          .requests_to_come = step.requests_to_come};
    if (held_[step.id]) {
      cache_->hit(step.id, request);
    } else {
      const auto content_class = static_cast<ClassId>(step.id % class_count);
      cache_->admit(step.id, {step.id * 0x9e3779b97f4a7c15U, step.size, content_class}, request);
    }
  }

 private:
  std::vector<bool> held_;
  std::unique_ptr<Cache> cache_;
};

double seconds_to_replay(const std::string& scheme, const Workload& workload, int times = 1) {
  const double start = cpu_seconds();
  for (int i = 0; i < times; ++i) {
    Run run(scheme, workload.capacity, workload.object_count);
    for (const Step& step : workload.steps) run.take(step, kClasses.size());
  }
  return (cpu_seconds() - start) / times;
}

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

struct LargeCache {
  double bytes_per_object = 0;
  double longest_pause = 0;
};

/// Fills a cache, hits everything, and then turns all traffic to one class, which moves every share.
LargeCache measure_large_cache(const std::string& scheme) {
  constexpr std::uint32_t kSize = 1000;
  constexpr ObjectId kBatch = 100;  // reading the clock costs more than a request
  LargeCache result;
  const double before = allocated_bytes();
  Run run(scheme, std::uint64_t{kSize} * kLargeCacheObjects, 2 * kLargeCacheObjects);
  const auto ask = [&](ObjectId first, std::size_t class_count) {
    for (ObjectId batch = first; batch < first + kLargeCacheObjects; batch += kBatch) {
      const double start = cpu_seconds();
      for (ObjectId id = batch; id < batch + kBatch; ++id) run.take({id, kSize}, class_count);
      result.longest_pause = std::max(result.longest_pause, cpu_seconds() - start);
    }
  };
  ask(0, kClasses.size());
  result.bytes_per_object = (allocated_bytes() - before) / kLargeCacheObjects;
  ask(0, kClasses.size());
  ask(kLargeCacheObjects, 1);
  return result;
}

double least_rate(const std::string& scheme) {
  const std::set<std::string> heap_policies{"lfu", "lfu-aging", "lfu-da", "lfu-da-entry",
                                            "gds", "gdsf",      "size",   "log2-size"};
  if (scheme == "lru") return 5e6;
  return heap_policies.contains(scheme) ? 2e6 : 0;
}

/// Prints one row, and returns whether it meets the targets.
bool measure(const std::string& scheme, const Workloads& workloads) {
  std::vector<double> rates;
  std::vector<double> when_longer;
  std::vector<double> when_larger;
  for (int round = 0; round < kRounds; ++round) {
    const double longer = seconds_to_replay(scheme, workloads.longer);
    const double base = seconds_to_replay(scheme, workloads.base, 10);
    const double larger = seconds_to_replay(scheme, workloads.larger);
    rates.push_back(10 * kRequests / larger);
    when_longer.push_back(longer / base);
    when_larger.push_back(larger / base);
  }
  const LargeCache large = measure_large_cache(scheme);
  const bool passes = median(rates) >= least_rate(scheme) && median(when_longer) <= kMostWhenLonger &&
                      median(when_larger) <= kMostWhenLarger;
  std::printf("%-20s %9.1f %10.1f %10.1f %10.0f %10.1f%s\n", scheme.c_str(), median(rates) / 1e6,
              median(when_longer), median(when_larger), large.bytes_per_object, large.longest_pause * 1e3,
              passes ? "" : "  MISSED");
  std::fflush(stdout);
  return passes;
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> schemes =
      argc > 1 ? std::vector<std::string>(argv + 1, argv + argc) : all_schemes(Foresight::kWholeTrace);
  const Workloads workloads;
  std::printf("%-20s %9s %10s %10s %10s %10s\n", "scheme", "M req/s", "10x longer", "10x larger", "B/object",
              "pause ms");
  bool all_pass = true;
  for (const std::string& scheme : schemes) {
    all_pass &= measure(canonical_scheme(scheme, Foresight::kWholeTrace), workloads);
  }
  return all_pass ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
