#include "cli/serve.hpp"

#include <spdlog/async.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>

#include <csignal>
#include <cstdlib>
#include <thread>

#include "cubby/admin/server.hpp"
#include "cubby/config/units.hpp"
#include "cubby/proxy/server.hpp"

namespace cubby::cli {
namespace {

/// After the drain, for the store to close. If a hung disk or log takes longer, the next start recovers.
constexpr std::chrono::milliseconds kTimeToClose{1700};

/// Blocks them for this thread and all that it starts, so that only `sigwait` sees them.
sigset_t take_over_signals() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGTERM, SIGINT, SIGHUP, SIGUSR1}) sigaddset(&signals, signal);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signals;
}

void raise_file_limit() {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
}

/// The daemon's log, on standard error. When its queue is full it drops lines, and never blocks a request.
class DaemonLog {
 public:
  explicit DaemonLog(const std::string& level) {
    spdlog::init_thread_pool(1024, 1);
    logger_ = spdlog::create_async_nb<spdlog::sinks::stderr_color_sink_mt>("cubby");
    spdlog::set_default_logger(logger_);
    spdlog::set_pattern("%Y-%m-%d %H:%M:%S.%e %^%l%$: %v");
    spdlog::set_level(spdlog::level::from_str(level));
  }

  ~DaemonLog() { spdlog::shutdown(); }

 private:
  std::shared_ptr<spdlog::logger> logger_;  ///< held, so that it outlasts the thread that writes for it
};

store::Surroundings surroundings_of_store(const net::Clock& clock) {
  return {
      .now = [&clock] { return std::chrono::duration<double>(clock.wall_time().time_since_epoch()).count(); },
      .inform = [](std::string_view text) { spdlog::info(text); },
      .warn = [](std::string_view text) { spdlog::warn(text); }};
}

void announce(const config::Settings& settings) {
  const auto& cache = settings.store.cache;
  spdlog::info("cache of {} in {}, scheme {}", config::format_size(cache.capacity),
               settings.store.directory.string(), cache.scheme);
  if (settings.admin_listen) spdlog::info("metrics on http://{}/metrics", settings.admin_listen->to_string());
  for (const auto& endpoint : settings.proxy.listen)
    spdlog::info("proxy listening on {}", endpoint.to_string());
}

void exit_at_the_latest_after(std::chrono::milliseconds time) {
  std::thread([time] {
    std::this_thread::sleep_for(time);
    std::_Exit(0);
  }).detach();
}

}  // namespace

void serve(config::Settings settings, const net::Clock& clock) {
  const auto signals = take_over_signals();
  raise_file_limit();
  const DaemonLog log(settings.log_level);

  // The ports come first: that fails fastest, and clients can queue while the cache opens.
  std::vector<net::Port> ports;
  for (auto& endpoint : settings.proxy.listen) endpoint = ports.emplace_back(endpoint, "--listen").endpoint();
  std::optional<net::Port> admin_port;
  if (settings.admin_listen)
    settings.admin_listen = admin_port.emplace(*settings.admin_listen, "--admin-listen").endpoint();

  const cache::Classifier classifier(settings.classes);
  proxy::Server proxy(settings.proxy, settings.admin_listen, classifier, clock);
  const auto store = store::open_store(settings.store, classifier.names(), surroundings_of_store(clock));
  proxy.start(std::move(ports), *store);
  std::optional<admin::Server> admin;
  if (admin_port)
    admin.emplace(std::move(*admin_port), admin::Subject{proxy, *store, classifier.names()}, clock);
  announce(settings);

  for (int signal = 0; sigwait(&signals, &signal) == 0 && signal != SIGTERM && signal != SIGINT;)
    proxy.reopen_access_log();

  spdlog::info("stopping");
  exit_at_the_latest_after(settings.proxy.timeouts.drain + kTimeToClose);
  admin.reset();
  proxy.stop();
}

}  // namespace cubby::cli
