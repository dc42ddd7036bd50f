// How far "what if" is from the simulator, in points, for caches of 2% and 10% of what each trace needs.
// Usage: what_if_bench TRACE...

#include <cmath>
#include <cstdio>
#include <exception>

#include "cubby/cache/what_if.hpp"
#include "cubby/sim/study.hpp"

namespace {

using namespace cubby;

struct Errors {
  void add(double error) {
    sum += std::abs(error);
    worst = std::max(worst, std::abs(error));
    ++count;
  }

  void print(const char* name) const {
    std::printf("  %s: mean %.1f, worst %.1f", name, 100 * sum / count, 100 * worst);
  }

  double sum = 0;
  double worst = 0;
  int count = 0;
};

std::vector<cache::Forecast> forecasts_for(const sim::Trace& trace, const cache::Options& options,
                                           cache::Sample sample) {
  cache::WhatIf what_if(options, trace.summary.class_names, sample, {});
  std::vector<bool> is_seen(trace.objects.size());
  for (std::uint32_t at = 0; at < trace.requests.size(); ++at) {
    const auto& request = trace.requests[at];
    const auto& object = trace.objects[request.object];
    if (!is_seen[request.object] && object.replaces != sim::Object::kNone) what_if.erase(object.key);
    is_seen[request.object] = true;
    what_if.request({object.key, object.size, object.content_class, request.fetch_ms}, 0, request.time);
  }
  return what_if.forecasts();
}

sim::Tally tally_at(const sim::Trace& trace, cache::Options options, double size_factor) {
  const auto bytes = static_cast<std::uint64_t>(size_factor * static_cast<double>(options.capacity));
  return sim::simulate(trace, {.schemes = {std::move(options)}, .sizes = {{.bytes = bytes}}})
      .runs.front()
      .tally;
}

void compare(const sim::Trace& trace, cache::Sample sample) {
  Errors hits;
  Errors bytes;
  for (const std::uint64_t divisor : {50, 10}) {
    const cache::Options options{.capacity = sim::space_needed(trace, 0) / divisor};
    const auto real = tally_at(trace, options, 1);
    for (const auto& forecast : forecasts_for(trace, options, sample)) {
      const auto other = tally_at(trace, options, forecast.size_factor);
      hits.add(real.hit_ratio() + sim::ratio(forecast.more_hits, real.requests) - other.hit_ratio());
      bytes.add(real.byte_hit_ratio() + sim::ratio(forecast.more_hit_bytes, real.bytes) -
                other.byte_hit_ratio());
    }
  }
  std::printf("%s, %zu objects, from 1 in %d", trace.summary.name.c_str(), trace.objects.size(),
              1 << sample.shift);
  if (hits.count > 0) {
    hits.print("hit ratio");
    bytes.print("byte hit ratio");
  }
  std::puts(hits.count > 0 ? "" : "  too few to tell");
}

}  // namespace

int main(int argc, char** argv) try {
  for (int i = 1; i < argc; ++i) {
    const auto trace = sim::read_trace({argv[i]}, {});
    for (const int shift : {0, 2}) compare(trace, {shift});
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
