#include "proxy/access_log.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <stdexcept>
#include <system_error>
#include <utility>

#include "cubby/proxy/log.hpp"

namespace cubby::proxy {
namespace {

constexpr std::size_t kMaxPendingBytes = 16 << 20;
constexpr Duration kBatchingTime{20};

std::string_view squid_code(const Report& report) {
  switch (report.result) {
    case Result::kHit: return "TCP_HIT";
    case Result::kStale: return report.forward ? "TCP_REFRESH_FAIL_OLD" : "TCP_STALE_HIT";
    case Result::kRevalidated: return "TCP_REFRESH_UNMODIFIED";
    case Result::kCollapsed: return "TCP_CF_HIT";
    case Result::kMiss: return report.forward == Forward::kStale ? "TCP_REFRESH_MODIFIED" : "TCP_MISS";
    case Result::kPass: return "TCP_MISS";
    case Result::kTunnel: return "TCP_TUNNEL";
    case Result::kDenied: return "TCP_DENIED";
    case Result::kError: return report.forward ? "TCP_MISS" : "NONE";
    case Result::kLocal: break;
  }
  return "NONE";
}

void append_padded(std::string& out, std::uint64_t number, std::size_t width, char padding) {
  const auto start = out.size();
  http::append_decimal(out, number);
  if (const auto size = out.size() - start; size < width) out.insert(start, width - size, padding);
}

void append_column(std::string& out, std::string_view text) {
  http::append_printable(out += ' ', text.empty() ? "-" : text);
}

}  // namespace

void append_log_line(std::string& out, const LogEntry& entry, bool with_query) {
  const auto milliseconds = entry.ended.time_since_epoch().count();
  http::append_decimal(out, milliseconds / 1000);
  append_padded(out += '.', milliseconds % 1000, 3, '0');
  append_padded(out += ' ', entry.elapsed.count(), 6, ' ');
  append_column(out, entry.requester.address.to_string());
  append_column(out, squid_code(entry.report));
  append_padded(out += entry.report.is_cut_short ? "_ABORTED/" : "/", entry.report.status, 3, '0');
  http::append_decimal(out += ' ', entry.bytes);
  append_column(out, entry.method);
  const auto query = with_query ? std::string_view::npos : entry.url.find('?');
  append_column(out, query == std::string_view::npos ? entry.url : entry.url.substr(0, query + 1));
  append_column(out, entry.requester.user);
  if (const auto& hop = entry.report.next_hop) {
    out.append(hop->is_parent ? " FIRSTUP_PARENT/" : " HIER_DIRECT/").append(hop->address.to_string());
  } else {
    out += " HIER_NONE/-";
  }
  append_column(out, entry.media_type);
  out += '\n';
}

AccessLog::AccessLog(AccessLogOptions options) : options_(std::move(options)) {
  if (!is_on()) return;
  file_ = open();
  if (file_ < 0) {
    throw std::runtime_error("cannot write the access log " + options_.destination + ": " +
                             std::generic_category().message(errno) +
                             ". Pass --access-log another file, - or off.");
  }
  thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
}

AccessLog::~AccessLog() {
  if (!is_on()) return;
  thread_.request_stop();
  thread_.join();
  ::close(file_);
}

void AccessLog::add(const LogEntry& entry) {
  thread_local std::string line;
  line.clear();
  append_log_line(line, entry, options_.query_strings);

  const std::scoped_lock lock(mutex_);
  if (lines_.size() > kMaxPendingBytes) {
    ++dropped_lines_;
    return;
  }
  if (lines_.empty()) has_lines_.notify_one();
  lines_ += line;
}

int AccessLog::open() const {
  if (options_.destination == "-") return ::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
  return ::open(options_.destination.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0640);
}

void AccessLog::run(const std::stop_token& stop) {
  std::string batch;
  std::unique_lock lock(mutex_);
  while (has_lines_.wait(lock, stop, [this] { return !lines_.empty(); })) {
    batch.swap(lines_);
    lock.unlock();
    write(batch);
    batch.clear();
    std::this_thread::sleep_for(kBatchingTime);
    lock.lock();
  }
}

void AccessLog::write(std::string_view lines) {
  if (wants_reopening_.exchange(false)) {
    if (const int file = open(); file >= 0) {
      ::close(std::exchange(file_, file));
    } else {
      log_warning("cannot reopen the access log " + options_.destination + ": " +
                  std::generic_category().message(errno));
    }
  }
  while (!lines.empty()) {
    const auto count = ::write(file_, lines.data(), lines.size());
    if (count <= 0) break;
    lines.remove_prefix(count);
  }
  dropped_lines_ += std::ranges::count(lines, '\n');
}

}  // namespace cubby::proxy
