#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "cubby/http/date.hpp"
#include "cubby/proxy/options.hpp"
#include "proxy/report.hpp"
#include "proxy/visit.hpp"

namespace cubby::proxy {

struct LogEntry {
  http::Time ended;
  Duration elapsed;
  const Requester& requester;
  std::uint64_t bytes;  ///< head included
  std::string_view method;
  std::string_view url;
  std::string_view media_type;
  const Report& report;
};

/// Appends one line in Squid's native format.
void append_log_line(std::string& out, const LogEntry& entry, bool with_query);

/// Writes the access log from a thread of its own. If that falls behind, lines are dropped and counted, so
/// that no request ever waits for it.
class AccessLog {
 public:
  /// Throws std::runtime_error if the file cannot be opened.
  explicit AccessLog(AccessLogOptions options);
  ~AccessLog();

  bool is_on() const { return options_.destination != "off"; }
  void add(const LogEntry& entry);

  /// For logrotate.
  void reopen() { wants_reopening_ = true; }
  std::uint64_t dropped_lines() const { return dropped_lines_; }

 private:
  int open() const;
  void run(const std::stop_token& stop);
  void write(std::string_view lines);

  AccessLogOptions options_;
  int file_ = -1;
  std::atomic<bool> wants_reopening_ = false;
  std::atomic<std::uint64_t> dropped_lines_ = 0;

  std::mutex mutex_;
  std::condition_variable_any has_lines_;
  std::string lines_;
  std::jthread thread_;
};

}  // namespace cubby::proxy
