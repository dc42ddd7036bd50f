// `cubby fetch`: the daemon does the fetching, and this keeps a few of its requests going.

#include <fmt/core.h>
#include <unistd.h>

#include <condition_variable>
#include <iostream>
#include <map>
#include <mutex>
#include <set>
#include <thread>

#include "cli/remote/nodes.hpp"
#include "cli/remote/remote_text.hpp"
#include "cli/remote/url_list.hpp"
#include "cubby/config/units.hpp"
#include "cubby/http/text.hpp"
#include "cubby/http/url.hpp"

namespace cubby::cli {
namespace {

class FetchRun {
 public:
  FetchRun(const admin::Node& node, const Remote& remote, const UrlList& list)
      : node_(node), remote_(remote), entries_(list.entries()) {}

  json::object run(unsigned parallel) {
    std::vector<std::jthread> workers(parallel);
    for (auto& worker : workers) worker = std::jthread([this] { work(); });
    if (is_on_terminal_) show_progress();
    workers.clear();
    if (error_) std::rethrow_exception(error_);
    return {{"fetched", counts_["fetched"]},
            {"confirmed", counts_["confirmed"]},
            {"fresh", counts_["fresh"]},
            {"failed", counts_["failed"]},
            {"bytes", bytes_},
            {"failures", failures_}};
  }

 private:
  static constexpr std::string_view kClearLine = "\r\033[K";

  void work() {
    std::unique_lock lock(mutex_);
    while (next_ < entries_.size() && !error_) {
      const auto& entry = entries_[next_++];
      const auto place = under_way_.insert(entry.url);
      lock.unlock();
      json::object answer;
      std::exception_ptr error;
      try {
        answer = fetch_one(entry);
      } catch (const std::exception&) {
        error = std::current_exception();
      }
      lock.lock();
      under_way_.erase(place);
      error ? void(error_ = error) : note(entry.url, answer);
      has_news_.notify_one();
    }
  }

  json::object fetch_one(const UrlList::Entry& entry) const {
    constexpr std::size_t kLongestUrl = 64 * 1024;
    if (!http::Url::parse(entry.url) || entry.url.size() > kLongestUrl)
      return {{"outcome", "failed"},
              {"bytes", 0},
              {"cause", "It is not a whole http or https URL of up to 64 KiB."}};
    auto parameters = remote_.parameters;
    if (!entry.user_agent.empty() && std::ranges::none_of(parameters, [](const auto& each) {
          return http::lowercase(each.second).starts_with("user-agent:");
        }))
      parameters.emplace_back("header", "User-Agent: " + http::printable_line(entry.user_agent));
    parameters.emplace_back("url", entry.url);
    return admin::ask(node_, "POST", "/api/fetches", parameters);
  }

  void note(const std::string& url, const json::object& answer) {
    ++done_;
    ++counts_[std::string(answer.at("outcome").as_string())];
    bytes_ += answer.at("bytes").as_int64();
    if (answer.at("cause").is_null()) return;
    failures_.push_back({{"url", url}, {"cause", answer.at("cause")}});
    if (!remote_.wants_json)
      std::cerr << (is_on_terminal_ ? kClearLine : "") << http::printable(url) << ": "
                << http::printable_line(answer.at("cause").as_string()) << '\n';
  }

  void show_progress() {
    constexpr std::size_t kWidth = 30;
    std::unique_lock lock(mutex_);
    while (!has_news_.wait_for(lock, std::chrono::milliseconds(200),
                               [this] { return done_ == entries_.size() || error_; })) {
      lock.unlock();
      const auto fetches = fetches_under_way();
      lock.lock();
      auto bytes = bytes_;
      for (const auto& each : fetches) {
        if (under_way_.contains(std::string(each.at("url").as_string())))
          bytes += each.at("bytes").as_int64();
      }
      std::cerr << fmt::format("{}[{:<{}}] {} of {}, {}", kClearLine,
                               std::string(kWidth * done_ / entries_.size(), '#'), kWidth, done_,
                               entries_.size(), config::format_rounded_size(bytes));
    }
    std::cerr << kClearLine;
  }

  /// If the daemon has gone, the fetches themselves say so.
  json::array fetches_under_way() const try {
    return admin::ask(node_, "GET", "/api/fetches").at("fetches").as_array();
  } catch (const std::runtime_error&) {
    return {};
  }

  const admin::Node& node_;
  const Remote& remote_;
  const std::vector<UrlList::Entry>& entries_;
  const bool is_on_terminal_ = ::isatty(STDERR_FILENO) == 1;

  std::mutex mutex_;
  std::condition_variable has_news_;
  std::size_t next_ = 0;
  std::size_t done_ = 0;
  std::multiset<std::string> under_way_;
  std::map<std::string, std::int64_t> counts_;
  std::int64_t bytes_ = 0;
  json::array failures_;
  std::exception_ptr error_;
};

/// What is fetched from such a host is stored, but no client's request would ever reach it.
void warn_of_tunnelled_hosts(const admin::Node& node, const UrlList& list) {
  constexpr std::size_t kMostHosts = 20;
  std::set<std::string> origins;
  for (const auto& entry : list.entries()) {
    const auto url = http::Url::parse(entry.url);
    if (!url || !url->is_https() || origins.size() == kMostHosts || !origins.emplace(url->origin()).second)
      continue;
    if (admin::ask(node, "GET", "/api/explain", {{"url", std::string(url->origin())}}).at("verdict") ==
        "tunnel")
      std::cerr << "Clients will not get what is fetched from " << url->host()
                << " until it is listed in tls.intercept.\n";
  }
}

}  // namespace

int fetch(const Remote& remote, const Fetching& fetching) {
  constexpr std::size_t kMostNamedLines = 10;
  UrlList list;
  for (const auto& url : fetching.urls) list.add({url});
  for (const auto& path : fetching.files) list.read(path);
  const auto& bad_lines = list.bad_lines();
  for (std::size_t i = 0; i < std::min(bad_lines.size(), kMostNamedLines); ++i)
    std::cerr << bad_lines[i] << ": this is neither a whole URL nor a line of an access log\n";
  if (bad_lines.size() > kMostNamedLines)
    std::cerr << "And " << bad_lines.size() - kMostNamedLines << " more such lines.\n";
  if (list.without_query() > 0)
    std::cerr << "Passed over " << list.without_query()
              << " requests whose query the log lacks; see log.query-strings.\n";
  if (list.entries().empty()) throw std::invalid_argument("there is no URL to fetch");

  bool has_any_failed = !bad_lines.empty();
  const auto fetch_all = [&](const admin::Node& node) {
    warn_of_tunnelled_hosts(node, list);
    auto summary = FetchRun(node, remote, list).run(fetching.parallel);
    has_any_failed = has_any_failed || summary.at("failed").as_int64() > 0;
    return summary;
  };
  const int exit_status = ask_each(remote, fetch_all, fetch_text);
  return has_any_failed ? 1 : exit_status;
}

}  // namespace cubby::cli
