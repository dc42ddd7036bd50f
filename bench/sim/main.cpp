// Measures the simulator's memory, speed and growth, and fails if one misses its target.
// Usage: sim_bench [SCHEME...]

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <exception>
#include <memory>
#include <random>
#include <stdexcept>

#include "cubby/cache/schemes.hpp"
#include "cubby/sim/study.hpp"

namespace {

using namespace cubby;

constexpr std::uint32_t kRequests = 200'000;
constexpr std::uint32_t kObjects = 20'000;
constexpr double kMostBytesPerRequest = 16;
constexpr double kMostWhenLonger = 13;

/// A Squid log in a temporary file. It asks for each object once, and then by Zipf popularity.
class Log {
 public:
  Log(std::uint32_t requests, std::uint32_t objects) {
    if (!file_) throw std::runtime_error("cannot make a temporary file");
    std::mt19937_64 random(1);
    std::uniform_real_distribution<double> uniform;
    for (std::uint32_t at = 0; at < requests; ++at) {
      const auto id = at < objects ? objects - 1 - at
                                   : static_cast<std::uint32_t>(std::pow(uniform(random), 5) * objects);
      const auto size = 100U << (id * 7 % 11);
      std::fprintf(
          file_.get(), "%u.000 %u 127.0.0.1 TCP_MISS/200 %u GET http://a.example/%u.%s - HIER_NONE/- -\n",
          1'700'000'000 + at / 100, 20 + id % 100, size + id % size, id, id % 3 == 0 ? "html" : "png");
    }
    if (std::fflush(file_.get()) != 0) throw std::runtime_error("cannot write a temporary file");
  }

  sim::Trace read() const {
    return sim::read_trace({"/proc/self/fd/" + std::to_string(fileno(file_.get()))}, {});
  }

 private:
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{std::tmpfile(), std::fclose};
};

void simulate(const sim::Trace& trace, const std::string& scheme) {
  sim::simulate(trace, {.schemes = {{.scheme = scheme}}, .sizes = {{.fraction = 0.1}}, .threads = 1});
}

/// The peak of a process of its own, from reading the log to the end of the run.
double peak_bytes(const Log& log, const std::string& scheme) {
  const pid_t child = fork();
  if (child == 0) {
    simulate(log.read(), scheme);
    _exit(0);
  }
  int status = 0;
  rusage usage{};
  if (wait4(child, &status, 0, &usage) < 0 || status != 0) throw std::runtime_error("a run failed");
  return 1024 * static_cast<double>(usage.ru_maxrss);
}

/// The least of three tries, as noise only adds.
double cpu_seconds(auto work) {
  double least = HUGE_VAL;
  for (int round = 0; round < 3; ++round) {
    const auto start = std::clock();
    work();
    least = std::min(least, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  return least;
}

const char* verdict(bool passes, bool& all_pass) {
  all_pass &= passes;
  return passes ? "" : "  MISSED";
}

void measure_memory(bool& all_pass) {
  constexpr std::uint32_t kMoreRequests = 4'000'000;
  constexpr std::uint32_t kMoreObjects = 900'000;
  const Log base(5 * kRequests, kObjects);
  const Log longer(5 * kRequests + kMoreRequests, kObjects);
  const Log wider(5 * kRequests, kObjects + kMoreObjects);
  std::printf("%-20s %10s %10s\n", "peak memory", "B/request", "B/object");
  for (const char* scheme : {"lru", "two-level", "bound", "ttnr"}) {
    const double peak = peak_bytes(base, scheme);
    const double per_request = (peak_bytes(longer, scheme) - peak) / kMoreRequests;
    std::printf("%-20s %10.1f %10.0f%s\n", scheme, per_request,
                (peak_bytes(wider, scheme) - peak) / kMoreObjects,
                verdict(std::round(per_request) <= kMostBytesPerRequest, all_pass));
  }
}

double least_rate(const std::string& scheme) {
  if (scheme == "lru") return 5e6;
  return scheme == "lfu" || scheme == "lfu-da" || scheme == "gds" || scheme == "gdsf" || scheme == "size"
             ? 2e6
             : 0;
}

void measure_speed(const std::vector<std::string>& schemes, bool& all_pass) {
  const Log log(10 * kRequests, kObjects);
  const auto base = Log(kRequests, kObjects).read();
  const auto longer = log.read();
  const auto larger = Log(10 * kRequests, 10 * kObjects).read();
  std::printf("\nreading: %.1f M lines/s\n", 10 * kRequests / cpu_seconds([&] { log.read(); }) / 1e6);

  std::printf("\n%-20s %10s %10s %10s\n", "parsing aside", "M req/s", "10x longer", "10x larger");
  for (const auto& scheme : schemes) {
    const double ten_short_runs = cpu_seconds([&] {
      for (int times = 0; times < 10; ++times) simulate(base, scheme);
    });
    const double seconds = cpu_seconds([&] { simulate(longer, scheme); });
    const double when_longer = 10 * seconds / ten_short_runs;
    const double when_larger = 10 * cpu_seconds([&] { simulate(larger, scheme); }) / ten_short_runs;
    const double rate = 10 * kRequests / seconds;
    std::printf("%-20s %10.1f %10.1f %10.1f%s\n", scheme.c_str(), rate / 1e6, when_longer, when_larger,
                verdict(rate >= least_rate(scheme) && when_longer <= kMostWhenLonger, all_pass));
  }
}

}  // namespace

int main(int argc, char** argv) try {
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  bool all_pass = true;
  std::vector<std::string> schemes(argv + 1, argv + argc);
  if (schemes.empty()) {
    measure_memory(all_pass);
    schemes = cache::all_schemes(cache::Foresight::kWholeTrace);
    schemes.insert(schemes.end(), {"bound", "infinite"});
  }
  measure_speed(schemes, all_pass);
  return all_pass ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
