#include "cubby/sim/study.hpp"

#include <fmt/core.h>
#include <sched.h>

#include <algorithm>
#include <chrono>
#include <future>
#include <stdexcept>
#include <utility>

#include "cubby/cache/bound.hpp"
#include "cubby/cache/schemes.hpp"
#include "sim/replay.hpp"
#include "sim/text.hpp"

namespace cubby::sim {
namespace {

/// A policy that holds what `infinite` does, given room for it.
constexpr std::string_view kStandInForInfinite = "fifo";

bool is_limit(std::string_view scheme) { return scheme == kBound || scheme == kInfinite; }

std::uint64_t count_requests(const Trace& /*trace*/, FirstRequests first) { return first.count; }

std::uint64_t count_requests(const Trace& trace, FirstFraction first) {
  return cache::Space{.fraction = first.fraction}.of(trace.requests.size());
}

std::uint64_t count_requests(const Trace& trace, FirstSeconds first) {
  if (trace.summary.duration == 0) {
    throw std::runtime_error(
        "the trace has no times, so give the warm-up as a number of requests or a percentage");
  }
  std::uint32_t count = 0;
  while (count < trace.requests.size() && trace.requests[count].time < first.seconds) ++count;
  return count;
}

std::uint32_t count_warm_up(const Trace& trace, const WarmUp& warm_up) {
  const auto count = std::visit([&](auto first) { return count_requests(trace, first); }, warm_up);
  if (count >= trace.requests.size()) {
    throw std::runtime_error(
        fmt::format("the warm-up takes all {} requests of the trace and leaves none to count",
                    format_count(trace.requests.size())));
  }
  return static_cast<std::uint32_t>(count);
}

/// `infinite` has a size of its own, so it runs once, last.
std::vector<Run> list_runs(const Plan& plan, std::uint64_t space_needed) {
  std::vector<Run> runs;
  const auto add = [&](cache::Options options, std::uint64_t capacity) {
    options.capacity = capacity;
    const auto is_same = [&](const Run& run) {
      return run.options.capacity == capacity && run.options.scheme == options.scheme;
    };
    if (std::ranges::none_of(runs, is_same)) runs.push_back({.options = options});
  };
  for (const auto& size : plan.sizes) {
    for (const auto& options : plan.schemes) {
      if (options.scheme != kInfinite) add(options, std::max<std::uint64_t>(size.of(space_needed), 1));
    }
  }
  for (const auto& options : plan.schemes) {
    if (options.scheme == kInfinite) add(options, space_needed);
  }
  return runs;
}

/// After a warm-up, only the part of each gap that lies in the counted stretch has to be paid for.
Run run_bound(Stage& stage, const cache::Options& options) {
  const auto& trace = stage.trace;
  const auto start = stage.warm_up_requests;
  const auto walk = [&](const std::function<void(const cache::Gap&)>& visit) {
    std::vector<std::uint32_t> last_requests;  // by object, which are numbered as they first appear
    last_requests.reserve(trace.objects.size());
    for (std::uint32_t at = 0; at < trace.requests.size(); ++at) {
      const auto id = trace.requests[at].object;
      if (id == last_requests.size()) {
        last_requests.push_back(at);
        continue;
      }
      const auto last = std::exchange(last_requests[id], at);
      const auto size = trace.objects[id].size;
      if (at >= start) visit({size + stage.object_overhead, size, at - std::max(last, start)});
    }
  };
  const auto bound = cache::upper_bound(options.capacity, trace.requests.size() - start, walk);

  Tally tally{.hits = bound.hits, .hit_bytes = bound.hit_bytes};
  for (auto at = start; at < trace.requests.size(); ++at)
    tally.count(trace.objects[trace.requests[at].object].size, false);
  stage.requests_done += trace.requests.size();
  return {.options = options, .tally = tally};
}

Run perform(Stage& stage, const cache::Options& options) {
  if (options.scheme == kBound) return run_bound(stage, options);
  if (options.scheme != kInfinite) return replay(stage, options);
  auto run = replay(
      stage,
      {.capacity = options.capacity, .scheme = std::string(kStandInForInfinite), .cost = options.cost});
  run.options = options;
  return run;
}

/// Unlike `hardware_concurrency`, this heeds taskset and a container's cpuset.
unsigned count_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

void perform_all(Stage& stage, std::vector<Run>& runs, unsigned threads,
                 const std::function<void(double)>& on_progress) {
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    try {
      for (auto index = next++; index < runs.size(); index = next++)
        runs[index] = perform(stage, runs[index].options);
    } catch (...) {
      next = runs.size();
      throw;
    }
  };
  std::vector<std::future<void>> workers(std::min<std::size_t>(threads, runs.size()));
  for (auto& worker : workers) worker = std::async(std::launch::async, work);
  for (auto& worker : workers) {
    do {
      if (on_progress)
        on_progress(ratio(stage.requests_done.load(), runs.size() * stage.trace.requests.size()));
    } while (worker.wait_for(std::chrono::milliseconds(100)) == std::future_status::timeout);
    worker.get();
  }
}

double model_response_ms(const Plan& plan, const Tally& tally) {
  const double mean_bits = 8 * ratio(tally.bytes, tally.requests);
  const auto transfer_ms = [&](const Link& link) { return 1000 * mean_bits / link.bits_per_second; };
  return plan.client.setup_ms + transfer_ms(plan.client) + (1 - tally.hit_ratio()) * plan.origin.setup_ms +
         (1 - tally.byte_hit_ratio()) * transfer_ms(plan.origin);
}

}  // namespace

std::string canonical_scheme(std::string_view name) {
  for (const auto limit : {kBound, kInfinite}) {
    if (equals_ignoring_case(trim(name), limit)) return std::string(limit);
  }
  return cache::canonical_scheme(trim(name), cache::Foresight::kWholeTrace);
}

Study simulate(const Trace& trace, const Plan& plan, const std::function<void(double)>& on_progress) {
  Study study{.plan = plan,
              .space_needed = space_needed(trace, plan.object_overhead),
              .warm_up_requests = count_warm_up(trace, plan.warm_up)};
  study.runs = list_runs(plan, study.space_needed);

  Stage stage{trace, study.warm_up_requests, plan.object_overhead};
  const auto reads_future = [](const auto& options) {
    return !is_limit(options.scheme) && cache::needs_foresight(options.scheme);
  };
  if (std::ranges::any_of(plan.schemes, reads_future)) stage.next_requests = find_next_requests(trace);
  perform_all(stage, study.runs, plan.threads > 0 ? plan.threads : count_cores(), on_progress);

  for (auto& run : study.runs) {
    run.response_ms = model_response_ms(plan, run.tally);
    study.uncached_response_ms =
        model_response_ms(plan, {.requests = run.tally.requests, .bytes = run.tally.bytes});
  }
  return study;
}

}  // namespace cubby::sim
