// Simulates `adaptive` and `gdsf` with ever larger caches, and fails if `adaptive` is too slow with any.

#include <cmath>
#include <cstdio>
#include <ctime>
#include <random>

#include "cubby/sim/study.hpp"

namespace {

using namespace cubby;

constexpr std::uint32_t kRequests = 8'000'000;
constexpr double kLeastRate = 1e6;

/// Zipf popularity with exponent 0.8, and sizes from 256 bytes to 64 KiB.
sim::Trace generate(std::uint32_t objects) {
  sim::Trace trace{.summary = {.class_names = cache::Classifier().names(), .requests = kRequests}};
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> uniform;
  std::vector<sim::ObjectId> ids(objects, sim::Object::kNone);
  while (trace.requests.size() < kRequests) {
    sim::ObjectId& id = ids[static_cast<std::size_t>(std::pow(uniform(random), 5) * objects)];
    if (id == sim::Object::kNone) {
      id = static_cast<sim::ObjectId>(trace.objects.size());
      trace.objects.push_back(
          {.key = random(),
           .size = static_cast<std::uint64_t>(std::exp2(8 + 8 * uniform(random))),
           .content_class = static_cast<cache::ClassId>(random() % trace.summary.class_names.size())});
    }
    trace.requests.push_back({.object = id});
  }
  return trace;
}

/// The best of three runs, in requests a CPU second.
double rate(const sim::Trace& trace, const char* scheme) {
  double best = 0;
  for (int round = 0; round < 3; ++round) {
    const std::clock_t start = std::clock();
    sim::simulate(trace, {.schemes = {{.scheme = scheme}}, .sizes = {{.fraction = 0.1}}, .threads = 1});
    best = std::max(best, double{kRequests} * CLOCKS_PER_SEC / static_cast<double>(std::clock() - start));
  }
  return best;
}

}  // namespace

int main() {
  bool is_fast_enough = true;
  std::printf("Million requests a CPU second, with space for a tenth of the bytes\n%9s %9s %9s\n", "objects",
              "adaptive", "gdsf");
  for (const std::uint32_t objects : {40'000, 400'000, 4'000'000}) {
    const sim::Trace trace = generate(objects);
    const double adaptive = rate(trace, "adaptive");
    std::printf("%9zu %9.1f %9.1f\n", trace.objects.size(), adaptive / 1e6, rate(trace, "gdsf") / 1e6);
    is_fast_enough &= adaptive >= kLeastRate;
  }
  return is_fast_enough ? 0 : 1;
}
